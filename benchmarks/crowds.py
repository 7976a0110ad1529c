"""Random mixes of cameras, viewers and servers behind one bottleneck, in virtual time, with a model codec.

python benchmarks/crowds.py [--mix wall distances servers released churn] [--seeds 5] [--seconds 600]

`age` is the p95 of the worst stream in each quarter of the run. The exit status is 1 if any run has a fault.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from radixcam.server.live.job import SharedShot
from support.crowds import MIXES, crowd
from support.size_model import shaped


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--mix", nargs="+", choices=MIXES, default=MIXES)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=int, default=600)
    options, failed = parser.parse_args(), False
    SharedShot.shaped, quarter = shaped, options.seconds / 4
    print("mix       seed kbit/s delay streams  age, s                    use")
    for mix in options.mix:
        for seed in range(options.seeds):
            run = crowd(mix, seed, options.seconds)
            faults = run.faults()
            ages = " ".join(f"{run.age(max(10, n * quarter), (n + 1) * quarter):5.2f}" for n in range(4))
            where = f"{mix:9} {seed:4} {run.kbps:6} {run.delay_s:5.2f} {run.streams:7}"
            print(f"{where}  {ages}  {run.use(quarter, options.seconds):4.2f}", *faults, flush=True)
            failed |= bool(faults)
    sys.exit(failed)


if __name__ == "__main__":
    main()
