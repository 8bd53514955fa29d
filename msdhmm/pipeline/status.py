"""./run.sh --status: sum up what each step says of itself."""

from collections.abc import Iterable, Iterator


def status_lines(said: Iterable[str]) -> Iterator[str]:
    """`said` has "== Stage N: title" lines, each followed by its steps' "name<TAB>status"."""
    stages: dict[str, list[list[str]]] = {}
    for line in said:
        if line.startswith("== "):
            steps = stages[line[3:].strip()] = []
        else:
            steps.append(line.rstrip("\n").split("\t", 1))
    first_due = ""
    for title, steps in stages.items():
        states = {status.partition(":")[0] for _, status in steps}
        if not steps:
            state = "nothing to do"
        elif states == {"finished"}:
            state = (
                f"finished, unless stage {first_due} changes its inputs"
                if first_due
                else "finished"
            )
        elif states == {"waiting"} and not first_due:
            state = "cannot be checked"
        elif states <= {"missing", "waiting"}:
            state = "missing"
        else:
            state = "stale" if "stale" in states else "partial"
        yield f"{title}: {state}"
        for name, status in steps:
            # Once one stage is due, the later ones wait for it, which is no news.
            if status != "finished" and (state != "missing" or (not first_due and ":" in status)):
                yield f"  {name}: {status}"
        if states - {"finished"}:
            first_due = first_due or title.split()[1].rstrip(":")
    if first_due:
        yield f"The same command without --status goes on from stage {first_due}."
