"""Any file to a Scan."""

from dataclasses import replace

from diagapp.formats.catalogue import Format, formats
from diagapp.formats.finishing import finish
from diagapp.formats.mapping import Mapping
from diagapp.formats.samples import joined
from diagapp.formats.settings import Reading
from diagapp.formats.source import Source, name_of, naming
from diagapp.model.files import FilePath
from diagapp.model.parameters import Attachment
from diagapp.model.scan import Scan


def read(path: FilePath | Attachment, reading: Reading = Reading()) -> Scan:  # noqa: B008
    """The whole sweep in a file of any format, gzipped or not.

    Raises `InputError` with the file, the line and the cause, or its subclass `NeedsChoice` if an option would help.
    """
    if reading.mapping:
        reading = Mapping.load(reading.mapping).completing(reading)
    with naming(name_of(path)):
        source = Source(path)
        kind = _format_of(source, reading)
        samples = kind.read(source, reading)
        samples.details = {"Format": kind.name} | samples.details
        if reading.channel_angles:
            samples.used.add("channel_angles")
        if reading.second_file and "second_file" not in samples.used:
            with naming(f"second file {reading.second_file.name}"):
                other = Source(reading.second_file)
                second = _format_of(other, reading).read(other, replace(reading, second_file=None))
            samples = joined(samples, second, other.name)
        return finish(samples, reading, source.name)


def _format_of(source: Source, reading: Reading) -> Format:
    """The last format takes any table, and is the one that a mapping speaks of."""
    return formats()[-1] if reading.mapping else next(kind for kind in formats() if kind.recognises(source))
