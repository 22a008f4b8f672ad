"""What a project holds."""

from dataclasses import asdict

from stresscli.feedback import track
from stresscli.inspection.descriptions import (
    Description,
    describe_in_full,
    describe_model,
    describe_recording,
)
from stresscli.store.locating import PathLike, open_project


def info(recording: str | None = None, *, project: PathLike | None = None) -> Description:
    """The recordings and models. One recording also gets its events and its signal quality."""
    store = open_project(project)
    with store.read() as reader:
        infos = [reader.info(reader.resolve(recording))] if recording else reader.infos()
        models = [describe_model(name, reader.model_about(name)) for name in reader.model_names()]
        found: Description = {
            "format_version": reader.format_version,
            "path": str(store.path),
            "recordings": [describe_recording(each) for each in infos],
            "models": models,
        }
    if recording:
        found["recordings"] = [describe_in_full(store, infos[0])]
    return found


def quality(recording: str | None = None, *, project: PathLike | None = None) -> list[Description]:
    """A row for each recording and signal: how much of it is usable, and why the rest is not."""
    from stresscli.inspection.signal_quality import quality_rows
    from stresscli.store.selection import named_recordings

    store = open_project(project)
    infos = named_recordings(store, [recording] if recording else [], subjects=True)
    return [
        row for info in track(infos, "Quality", len(infos)) for row in quality_rows(store, info)
    ]


def ports(*, bluetooth: bool = False) -> list[Description]:
    """The serial ports, and with `bluetooth` the straps in range. `device` is a value for `port`."""
    from stresscli.devices.serial.ports import Port, list_ports

    found = list_ports()
    if bluetooth:
        from stresscli.devices.bluetooth.scanning import list_straps

        straps = list_straps()
        names = [strap["name"] for strap in straps]
        for strap in straps:
            name, address = strap["name"], strap["address"]
            device, other = (name, address) if names.count(name) == 1 else (address, name)
            found.append(Port(f"ble:{device}", f"strap {other}, {strap['signal_dbm']} dBm", False))
    return [asdict(port) for port in found]
