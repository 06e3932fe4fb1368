"""The five tractable classes. Membership implies truth only after arc consistency."""

from qcsp_verify.evidence import Membership, Property
from qcsp_verify.tractable.network import Network
from qcsp_verify.tractable.ordering import fill_from_the_back
from qcsp_verify.tractable.properties import find_violation
from qcsp_verify.tractable.set_tests import MIN_OF_MAX, NESTED, SetTest


def membership(network: Network, class_name: str) -> Membership:
    match class_name:
        case "qbtp":  # Theorem 1
            return _in_prefix_order(network, Property.QBTP)
        case "qbtp-block":  # Theorem 2
            return _in_some_order(network, NESTED, within_blocks=True)
        case "qbtp-adjoint":  # Theorems 3 and 4
            return _in_some_order(network, NESTED, within_blocks=False)
        case "qmme":  # Theorem 5 with Δ = Π
            return _in_prefix_order(network, Property.QMME)
        case "qmme-adjoint":  # Theorem 5
            return _in_some_order(network, MIN_OF_MAX, within_blocks=False)
    raise AssertionError(class_name)


def _in_prefix_order(network: Network, wanted: Property) -> Membership:
    prefix = tuple(range(len(network)))
    violation = find_violation(network, wanted, prefix)
    return Membership(prefix, ()) if violation is None else Membership(None, (violation,))


def _in_some_order(network: Network, test: SetTest, *, within_blocks: bool) -> Membership:
    tail, obstacles = fill_from_the_back(network, test, within_blocks=within_blocks)
    return Membership(None, obstacles) if obstacles else Membership(tail, ())
