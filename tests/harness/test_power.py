"""A green campaign means something only while it still catches the seeded faults."""

import faults
from power.catalogue import FAULTS


def test_the_default_campaign_catches_every_seeded_fault():
    assert len(FAULTS) >= 30
    caught = faults.catches(seed=0, jobs=2)
    assert [fault.mistake for fault, catch in zip(FAULTS, caught, strict=True) if not catch] == []
    assert faults.control(seed=0, count=max(catch.instances for catch in caught)) is None
