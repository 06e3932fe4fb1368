"""A green campaign means something only while it still catches the seeded faults."""

import pytest

from power.catalogue import SETS, read_faults
from power.sabotage import FAMILY, changed, find_catch
from qcsp_verify.execution.isolation import in_process
from qcsp_verify.generators import DEFAULT_FAMILY, generate_specimen
from qcsp_verify.harness.crosscheck import run_stages
from qcsp_verify.harness.options import make_options

# The full run is experiments/faults.py. A fault is an edit to the text, so some stop fitting.
FAULTS = [fault for fault in read_faults(SETS / "seeded.toml") if fault.source() is not None]


def test_most_seeded_faults_still_fit_the_code():
    assert len(FAULTS) >= 40


def test_the_default_campaign_catches_a_seeded_fault_in_each_folder():
    assert FAMILY == DEFAULT_FAMILY
    caught = set()
    for fault in {fault.file.partition("/")[0]: fault for fault in reversed(FAULTS)}.values():
        with changed(fault.file, fault.source()) as root:
            catch = find_catch(root, 0, fault.file)
        assert catch, fault.mistake
        caught.add(catch.index)
    with in_process():
        for index in caught:
            assert run_stages(generate_specimen(FAMILY, index=index), make_options())


@pytest.mark.parametrize("file", ["paper.py", "formats/xcsp/tree.py", "rules/engine.py"])
def test_it_catches_a_fault_that_was_aimed_at_a_gap(file):
    fault = next(each for each in read_faults(SETS / "aimed.toml") if each.file == file)
    with changed(file, fault.source()) as root:
        assert find_catch(root, 0, file).outcome == "disagreed"
