from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

from diagapp.analyses.catalogue.scan import RawScan
from diagapp.analyses.result import Later, Result
from diagapp.analyses.virtual_scan import VirtualScan, range_figures
from diagapp.metrology.sources import as_dipoles
from diagapp.model.parameters import ScanInput, Whole, option
from diagapp.model.scan import Scan
from diagapp.transform.methods import probe_at
from diagapp.transform.probes import BUILT_IN
from diagapp.transform.setup import Setup


@dataclass(frozen=True, kw_only=True)
class Simulate(VirtualScan):
    """A simulated spherical or cylindrical scan of a built-in or imported antenna, with a range's errors."""

    title = "Simulate a scan"
    writes: ClassVar[Mapping[str, str]] = {"output": "the simulated scan"}

    range_probe: Scan | str | None = option(
        ScanInput(role="probe", built_in=BUILT_IN),
        "The virtual range's probe: a pattern, or dipole, huygens, WR90 and the like. None reads the field itself.",
        None,
    )
    seed: int = option(Whole(0, 2**32), "Of the random errors.", 0)

    def run(self) -> Result:
        waves = probe_at(Setup(probe=self.range_probe), self.truth.frequency)
        probe = as_dipoles(waves) if waves else None
        virtual = self.virtual_range(probe)
        scan, present = virtual.measure(self, self.seed), self.present()
        given = ", ".join(f"{name.replace('_', ' ')} {text}" for name, text in self.given().items() if name in present)
        scan = replace(scan, details=scan.details | {"Simulated errors": given or "none"})
        name = self.antenna.name or "the antenna" if isinstance(self.antenna, Scan) else f"the built-in {self.antenna}"
        faults = f"these errors: {given}" if given else "no errors"
        return Result(
            range_figures(virtual) | {"points": len(scan.points)},
            (f"A simulated {scan.geometry} scan of {name}, with {faults}.",),
            (*self.caveats(virtual), *(caveat for source in (waves, probe) if source for caveat in source.caveats)),
            pictures=Later(lambda: RawScan(scan=scan).run().pictures),
            outputs={"output": (scan,)},
        )
