"""Write a file's samples in another format, without resampling them."""

import argparse
from dataclasses import replace

import numpy as np

from diagapp import formats
from diagapp.analyses.result import warnings_json
from diagapp.cli.arguments import add_json, add_options, settings
from diagapp.cli.targets import named_files, refuse_overwriting
from diagapp.cli.terminal import print_json, print_warnings, say
from diagapp.diagnose.beam import radiated_power
from diagapp.formats.settings import Reading, Writing
from diagapp.model.scan import Scan
from diagapp.transform.methods import to_radiator
from diagapp.transform.setup import Setup


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help="Any file that diagapp reads.")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="Its suffix picks the format.")
    add_options(parser, Reading, "reading")
    add_options(parser, Writing, "writing")
    add_json(parser)


def _with_power(scan: Scan) -> Scan:
    watts = [radiated_power(to_radiator(scan.at(index), Setup())) for index in range(len(scan.frequencies))]
    return scan if None in watts else replace(scan, power=np.array(watts))


def run(arguments: argparse.Namespace) -> None:
    formats.check_writable(arguments.output)
    refuse_overwriting([arguments.output], [arguments.input, *named_files(arguments, Reading)])
    reading, writing = settings(arguments, Reading), settings(arguments, Writing)
    scan = formats.read(arguments.input, reading)
    if reading.frequency:
        scan = scan.at(scan.index_of(reading.frequency))
    if writing.normalise and scan.geometry in ("far-field", "modes"):
        scan = _with_power(scan)
    formats.write(arguments.output, [scan], writing)
    if arguments.json:
        warnings = warnings_json(scan.caveats)
        print_json({"samples": len(scan.points), "frequencies_hz": scan.frequencies, "warnings": warnings})
        return
    print_warnings(scan.caveats)
    say(f"Wrote {arguments.output}")
