"""The report's figures. The modules here need Matplotlib, so import them only when it is there."""
