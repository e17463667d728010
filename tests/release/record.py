"""Record what the installed release does, and store one of everything.

Usage, with that release imported as `scigof`: python -m tests.release.record VERSION
"""

import json
import pickle
import sys
import zipfile
from pathlib import Path

import scigof
from tests.release import cases
from tests.release.releases import RELEASES, held_objects, table_facts


def record(version):
    if scigof.__version__ != version:
        sys.exit(f"{scigof.__file__} is scigof {scigof.__version__}, not {version}.")
    release = RELEASES[version]
    outcomes = {"interface": cases.interface(), "results": {}, "objects": {}, "tables": {}}
    folder = Path(__file__).parent
    with zipfile.ZipFile(folder / f"{version}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, run in release.results.items():
            result = run()
            archive.writestr(f"results/{name}", pickle.dumps(result))
            outcomes["results"][name] = {
                "facts": cases.facts(result),
                "pvalue": result.pvalue,
                "statistic": result.statistic,
                "critical_value": result.critical_value(0.1) if result.pvalue else None,
                "region": result.worst_region,
                "distance": result.distance,
                "findings": result.findings,
                "text": str(result).splitlines(),
            }
        for name, (make, read) in release.objects.items():
            archive.writestr(f"objects/{name}", pickle.dumps(make()))
            outcomes["objects"][name] = read(make())
        for name, run in release.tables.items():
            table = run()
            archive.writestr(f"tables/{name}", pickle.dumps(held_objects(table)))
            outcomes["tables"][name] = table_facts(table)
    sections = (
        f"{json.dumps(section)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n}"
        for section, entries in outcomes.items()
    )
    (folder / f"{version}.json").write_text("{" + ",\n".join(sections) + "}\n")


if __name__ == "__main__":
    record(sys.argv[1])
