"""Staff a bakery for a day whose demand is not known in advance, then play the plan.

``schedule.json`` holds the same instance.
"""

from itertools import product

import qcsp_verify as qv

NEEDED = {"quiet": 1, "busy": 2, "rush": 3}
ON_CALL = 6
MORNINGS = ["quiet", "busy", "rush"]
EVENINGS = ["quiet", "busy"]


def covers(demand: str, bakers: int) -> bool:
    """Enough bakers, and at most one of them idle."""
    return NEEDED[demand] <= bakers <= NEEDED[demand] + 1


def fits(ovens: int, bakers: int) -> bool:
    """An oven keeps two bakers busy."""
    return bakers <= 2 * ovens


def schedule() -> qv.Problem:
    # The strategy takes the last value that its rule allows, so the cheapest is listed last.
    return qv.build(
        [
            qv.exists("ovens", [3, 2, 1]),  # lit at dawn, before any demand is known
            qv.forall("morning", MORNINGS),
            qv.exists("early_shift", [4, 3, 2, 1]),
            qv.forall("evening", EVENINGS),
            qv.exists("late_shift", [3, 2, 1]),
        ],
        [
            qv.predicate(["morning", "early_shift"], covers),
            qv.predicate(["evening", "late_shift"], covers),
            qv.predicate(["ovens", "early_shift"], fits),
            qv.predicate(["ovens", "late_shift"], fits),
            qv.predicate(["early_shift", "late_shift"], lambda a, b: a + b <= ON_CALL),
        ],
        name="A bakery's day",
    )


def main() -> None:
    result = qv.solve(schedule())
    print(f"{result.verdict.value}, by {result.method}")
    if result.strategy is None:
        return
    for morning, evening in product(MORNINGS, EVENINGS):
        day = result.strategy.play({"morning": morning, "evening": evening})
        print(
            f"{morning} morning, {evening} evening: {day['ovens']} ovens, "
            f"shifts of {day['early_shift']} and {day['late_shift']}"
        )


if __name__ == "__main__":
    main()
