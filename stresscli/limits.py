"""How much input is too much. Each limit lies well above a week-long recording."""

from dataclasses import dataclass

from stresscli.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str

    def check(self, amount: float, name: str) -> None:
        if amount > self.most:
            raise InputError(
                f"{name} is past the limit of {self.most:,} {self.unit}.",
                "Check that it is the right file, or split it.",
            )


UNPACKED_BYTES = Limit(64 * 10**9, "bytes, unpacked")
PACKING_RATIO = Limit(500, "unpacked bytes per packed byte")
MEMBERS = Limit(100_000, "files in an archive or folder")
NESTING = Limit(3, "archives inside each other")
# EDF, XDF and pickle files are read whole.
WHOLE_BYTES = Limit(16 * 10**9, "bytes in a binary file")
SIDECAR_BYTES = Limit(10**7, "bytes in a header or sidecar file")
LINE_LENGTH = Limit(1_000_000, "characters in a line")
CHANNELS = Limit(1024, "channels")
SAMPLES = Limit(2 * 10**9, "samples in a signal")
GAP_SAMPLES = Limit(200 * 10**6, "missing samples in a signal")
LABEL_ROWS = Limit(1_000_000, "label rows")

# Below this size any packing ratio is harmless, and a flat signal does pack very well.
SMALL_BYTES = 50 * 10**6


def check_unpacked(unpacked_bytes: int, packed_bytes: int, name: str) -> None:
    UNPACKED_BYTES.check(unpacked_bytes, name)
    if unpacked_bytes > SMALL_BYTES:
        PACKING_RATIO.check(unpacked_bytes / max(packed_bytes, 1), name)
