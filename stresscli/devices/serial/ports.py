"""The serial ports of this computer."""

from dataclasses import dataclass

from stresscli.errors import DeviceError, listing

# By USB vendor number: makers of boards, and of the adapter chips that clones carry.
BOARD_VENDORS = {
    0x2341: "Arduino",
    0x2A03: "Arduino",
    0x1A86: "CH340",
    0x10C4: "CP210x",
    0x0403: "FTDI",
    0x067B: "PL2303",
    0x239A: "Adafruit",
    0x1B4F: "SparkFun",
    0x2886: "Seeed",
    0x16C0: "Teensy",
    0x2E8A: "Raspberry Pi",
    0x303A: "Espressif",
}
BOARD_WORDS = ("arduino", "ch340", "cp210", "ftdi")


@dataclass(frozen=True)
class Port:
    """`board` says whether the port looks like a microcontroller board."""

    device: str
    description: str
    board: bool


def list_ports() -> list[Port]:
    """Every serial port, boards first. None of them is opened."""
    from serial.tools.list_ports import comports

    ports = []
    for found in comports():
        vendor = BOARD_VENDORS.get(found.vid or 0, "")
        told = found.description if found.description not in ("n/a", found.name) else ""
        words = f"{told} {found.manufacturer}".lower()
        board = bool(vendor) or any(word in words for word in BOARD_WORDS)
        ports.append(Port(found.device, told or vendor, board))
    return sorted(ports, key=lambda port: (not port.board, port.device))


def only_board() -> str:
    """The device of the one board that is attached."""
    boards = [port.device for port in list_ports() if port.board]
    if not boards:
        raise DeviceError(
            "No board is attached.",
            "Plug one in, name a port from `stress ports` with --port, or try --port sim.",
        )
    if len(boards) > 1:
        raise DeviceError(
            f"Several boards are attached: {listing(boards)}.", "Choose one with --port."
        )
    return boards[0]
