"""Formats that we know and do not read, each with the way out."""

import re

from stresscli.errors import InputError
from stresscli.formats.file_source import Source

_EDF, _CSV = "Export it as EDF.", "Export its signals or intervals as CSV."
_MNE = "Convert it to EDF, as MNE-Python's export_raw does."
_V7 = "In MATLAB, load it and save it again with save('new.mat', '-v7')."
_HEADER = "Put its .vhdr beside it, or export it as EDF."
_HEALTH = "Import the CSV files in its folder electrocardiograms."
_PROJECT = "If it is a project, name it with --project. Export other HDF5 files as text."
_XML = rb"\s*<[?!].{0,999}"
# What it is, its endings, how it begins, and the way out. The first that fits is named.
_UNREAD = (
    ("a LabChart file", "adicht adidat", b"", "In LabChart, export it as MATLAB or text."),
    ("a Spike2 file", "smr smrx", rb"..\(C\) CED", "In Spike2, export it as EDF or as text."),
    ("a Neuroscan or ANT file", "cnt", rb"Version 3\.0\0", _MNE),
    ("an EEGLAB set", "set fdt", b"", "In EEGLAB, export it as EDF or BrainVision."),
    ("a FIF file", "fif", rb"\0\0\0d\0\0\0\x1f", _MNE),
    ("a GDF file", "gdf", rb"GDF \d\.\d", _MNE),
    ("EEG without its header", "eeg vmrk", rb"Brain ?Vision[ \w-]+ Marker", _HEADER),
    ("a VU-AMS file", "5fs 7fs ams amsdata amsdatai", b"", "In VU-DAMS, export it as EDF or text."),
    ("a MindWare file", "mw mwi mwx", b"", "In BioLab, export it as text or EDF."),
    ("a movisens (unisens) file", "unisens", _XML + b"<unisens", _CSV),
    ("an Axivity file", "cwa", rb"MD\xfc\x03", "In OmGui, export it as CSV."),
    ("an ActiGraph file", "gt3x agd", b"", "In ActiLife, export it as CSV."),
    ("a LabVIEW TDMS file", "tdms", rb"TDSm", _CSV),
    ("a DICOM, SCP or ISHNE file", "dcm scp", rb".{128}DICM|.{16}SCPECG|ISHNE1", _EDF),
    ("Apple Health's export", "", _XML + b"HealthData", _HEALTH),
    (
        "a TCX or GPX track",
        "tcx gpx",
        _XML + b"<(gpx|TrainingCenter)",
        "Import the watch's .fit file.",
    ),
    ("an XML file", "", rb"\s*<\?xml", _CSV),
    ("a JSON file", "", rb'\s*(\[\s*)?\{\s*"[^"\n]{0,99}"\s*:', _CSV),
    ("an old Excel or Office file", "xls", rb"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV."),
    ("a Parquet or Arrow table", "parquet feather", rb"PAR1\x15|ARROW1\0", _CSV),
    ("an SPSS, Stata, SAS or R file", "sav dta sas7bdat rds rdata rda", rb"\$FL[23]@", _CSV),
    ("a NumPy file", "npy npz", rb"\x93NUMPY", _CSV),
    ("an SQLite database", "", rb"SQLite format 3\0", _CSV),
    ("a MATLAB file of version 7.3", "", rb"MATLAB 7\.3", _V7),
    ("an HDF5 file", "", rb"\x89HDF", _PROJECT),
    ("a PDF", "", rb"%PDF-", "Export the recording itself, as CSV or EDF."),
    (
        "an archive other than zip",
        "7z rar tar tgz bz2 xz zst",
        rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar",
        "Unpack it, and import the folder.",
    ),
)


def refuse(source: Source, *, by_ending: bool) -> None:
    """An ending counts only once the content is of no use: many an `.xls` is plain text."""
    _, dot, ending = source.file_name.lower().removesuffix(".gz").rpartition(".")
    start = source.head[:2000].removeprefix(b"\xef\xbb\xbf")
    for what, endings, signature, way_out in _UNREAD:
        is_named = by_ending and dot and ending in endings.split()
        if is_named or (signature and re.match(signature, start, re.DOTALL)):
            raise InputError(f"{source.name} is not read: it is {what}.", way_out)
