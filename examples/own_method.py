"""Compare your own classifier with ours: python own_method.py FOLDER

FOLDER holds a recording for each person, such as S01.edf, and labels.csv with the columns
subject, label, start_s and end_s.
"""

import sys
from pathlib import Path

from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from stresscli import steps

folder, project = Path(sys.argv[1]), "study.h5"
for name, error in steps.import_files(sorted(folder.glob("*.edf")), project=project).failures:
    sys.exit(f"{name}: {error}")
steps.label_from_csv(folder / "labels.csv", project=project)

mine = make_pipeline(PCA(5), LinearDiscriminantAnalysis())
found = steps.evaluate([mine, "ensemble"], explain=True, project=project)
for result in found.to_json()["results"]:
    print(f"{result['method']}: balanced accuracy {result['balanced_accuracy']:.2f}")
found.write_report(Path("comparison.html"), "python own_method.py")
