"""How much faster `pds` is than `pds-torch` and `dwave-sd`, and its memory on a million spins."""

from benchmarks.measure import run

if __name__ == "__main__":
    solvers, families = "solvers=[pds,pds-torch,dwave-sd]", "families=[sk-ising,maxcut-3]"
    trials = run(f"name=speed {solvers} {families} sizes=1000 trials=50").trials
    medians = trials.pivot_table("total_s", "family", "solver", "median")
    print(
        "Median total_s:",
        medians,
        "As multiples of pds:",
        medians.div(medians.pds, axis=0),
        sep="\n",
    )
    large = run("name=large solvers=pds families=maxcut-3 sizes=1000000 trials=1")
    print(f"A million spins: {large.trials.total_s[0]:.2f} s, peak {large.gigabytes:.2f} GB")
