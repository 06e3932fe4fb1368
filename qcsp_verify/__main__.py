"""``python -m qcsp_verify``."""

import sys

from qcsp_verify.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
