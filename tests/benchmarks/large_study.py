"""Peak memory of importing a simulated study of WESAD's layout and full size."""

import os
import sys
import tempfile
from pathlib import Path

from measure import stress

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.formats.samples import python2_pickle, wesad

PEOPLE, MINUTES = 15, 100

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder, pickle = Path(name) / "WESAD", Path(name) / "one.pkl"
        pickle.write_bytes(python2_pickle(wesad(60 * MINUTES)))
        for person in range(2, PEOPLE + 2):
            (folder / f"S{person}").mkdir(parents=True)
            os.link(pickle, folder / f"S{person}" / f"S{person}.pkl")
        cost = stress(Path(name) / "study.h5", "import", folder)
        print(
            f"{PEOPLE} pickles of {pickle.stat().st_size / 1e6:.0f} MB: {cost.seconds:.0f} s, "
            f"peak {cost.megabytes:.0f} MB, project {(Path(name) / 'study.h5').stat().st_size / 1e9:.1f} GB"
        )
