"""The networks under `fast` on WESAD: alone over three seeds, and `biot` beside its thesis."""

import tempfile
from pathlib import Path

from measure import STUDIES, data_folder, evaluated, load_study

from stresscli.models.methods.table import NETWORKS

TWO_CLASSES, THREE_CLASSES = STUDIES["wesad-wrist"], ("--classes", "baseline,amusement,stress")
ALONE = ("--option", "context=false")


def main(project):
    load_study(project, data_folder() / "wesad-wrist")
    for method in NETWORKS:
        flags = ("--method", method, "--folds", "5", *TWO_CLASSES)
        alone, _, _ = evaluated(project, *flags, *ALONE, "--repeats", "3")
        helped, controls, _ = evaluated(project, *flags)
        scores = [*alone["repeats"], helped, controls["context"]]
        print(method, *(f"{each['balanced_accuracy']:.3f}" for each in scores), flush=True)
    for classes in (TWO_CLASSES, THREE_CLASSES):
        result, _, cost = evaluated(project, "--method", "biot", *ALONE, *classes)
        print(
            f"biot alone, {classes[1]}: {result['over_subjects']['macro_f1']['mean']:.3f};",
            *(f"{each['subject']} {each['macro_f1']:.2f}" for each in result["subjects"]),
            f"; {cost.cpu_seconds:.0f} s of CPU",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "wesad.h5")
