"""Tables 4.1 and 5.1 of Wiest's thesis, with Corral's counts beside them, in Markdown."""

from problems.inequalities import NUMBERED
from problems.inequality_tables import TABLE_4_1, TABLE_5_1, cost_to_reach, solve


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")


def counts(pair: tuple[int, int] | None) -> str:
    return f"{pair[0]} / {pair[1]}" if pair else "not reached"


def print_table_4_1() -> None:
    title = "Table 4.1: evaluations of f / of its gradient to reach a value"
    print_heading(title, "Problem", "Value", "Thesis 4.2.1", "`pmt`", "Value", "Thesis 4.5.1", "`gqp1`")
    for name, make, *rows in TABLE_4_1:
        cells = []
        for method, row in zip(("pmt", "gqp1"), rows, strict=True):
            cells += [row[0], counts(row[1:]), counts(cost_to_reach(make(), method, row[0]))] if row else ["-"] * 3
        print_row(name, *cells)


def print_table_5_1() -> None:
    title = "Table 5.1: evaluations of f / of its gradient, the last value, and the KKT error"
    print_heading(title, "Problem", "Thesis", "f", "`gqp2`", "f", "KKT", "`auto`", "f", "KKT")
    for number, row in TABLE_5_1.items():
        design = NUMBERED[number]()
        cells = [counts(row), f"{row[2]:.8g}"] if row else ["overflow", "-"]
        for method in ("gqp2", "auto"):
            result = solve(design, method)
            cost = counts((result.nfev, result.njev)) + ("" if result.success else f" {result.status.name}")
            cells += [cost, f"{result.fun:.8g}", f"{design.kkt_error(result.x):.0e}"]
        print_row(number, *cells)


if __name__ == "__main__":
    print_table_4_1()
    print_table_5_1()
