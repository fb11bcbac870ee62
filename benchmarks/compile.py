"""Fill numba's cache on two cores, so that no measuring waits for the compiler on one."""

from concurrent.futures import ProcessPoolExecutor


def solve_briefly(name: str) -> None:
    import submodbench as sb

    sb.solve(sb.instance(name), rtol=1e-9, max_iterations=100)


if __name__ == "__main__":
    from submodbench.problems._instances import FAMILIES

    # The first two need the most: the active-set solver, and the maximum flow.
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(solve_briefly, dict.fromkeys(["matroid", "cut", *FAMILIES])))
