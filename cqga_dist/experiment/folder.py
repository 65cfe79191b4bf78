"""A results folder as it is on disk. Parquet readers skip the names that start with an underscore."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from cqga_dist.catalogue import taillard
from cqga_dist.catalogue.references import Reference, shipped_reference
from cqga_dist.errors import InputError
from cqga_dist.experiment.cells import Cell
from cqga_dist.experiment.parts import BadPart, read_part, schema_as_read
from cqga_dist.experiment.stamp import Stamp
from cqga_dist.files import write_text
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import Terms

MANIFEST = "_manifest.json"
OnBadPart = Callable[[Path, str], None]


@dataclass
class Folder:
    """`cells` is every run that a sweep has asked for here, by `Cell.key`."""

    path: Path
    stamp: Stamp
    cells: dict[str, Cell]

    @classmethod
    def find(cls, path: Path) -> "Folder | None":
        """The folder at `path`, or None if no sweep has written there."""
        try:
            manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
            stamp = Stamp.from_json(manifest, path)
            cells = [Cell(**cell) for cell in manifest["cells"]]
            return cls(path, stamp, {cell.key(): cell for cell in cells})
        except InputError:
            raise
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            pass
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        # Without a readable manifest, the parts still say which problem and budget they were made with.
        for part in sorted(path.glob("part-*.parquet")):
            try:
                return cls(path, read_part(part)[1], {})
            except BadPart:
                continue
        return None

    @classmethod
    def open(cls, path: Path) -> "Folder":
        if not (folder := cls.find(path)):
            inside = [str(manifest.parent) for manifest in sorted(path.glob(f"*/{MANIFEST}"))]
            hint = f" Did you mean {' or '.join(inside[:4])}?" if inside else ""
            raise InputError(f"{path} {'holds no sweep results' if path.exists() else 'does not exist'}.{hint}")
        return folder

    def save(self) -> None:
        cells = ",\n".join(json.dumps(dataclasses.asdict(cell)) for cell in self.cells.values())
        stamp = json.dumps(self.stamp.as_json()).removesuffix("}")
        write_text(self.path / MANIFEST, f'{stamp}, "cells": [\n{cells}\n]}}\n')

    def parts(self, on_bad: OnBadPart) -> Iterator[pa.Table]:
        """Each sound part. Any other file would trip a Parquet reader, and goes to `on_bad`. Folders are the user's."""
        seen: set[str] = set()
        files = (entry for entry in visible_entries(self.path) if not entry.is_dir())
        for path in sorted(files, key=lambda path: (len(path.name), path.name)):
            try:
                table, stamp = read_part(path)
                run_ids = table["run_id"].to_pylist()
                if difference := stamp.difference(self.stamp):
                    raise BadPart(f"it holds results of {difference}")
                if stamp.format != self.stamp.format:
                    raise BadPart(f"it is in format {stamp.format}, and the folder in format {self.stamp.format}")
                if not seen.isdisjoint(run_ids):
                    raise BadPart("it repeats runs of another file")
            except BadPart as reason:
                on_bad(path, str(reason))
                continue
            seen.update(run_ids)
            yield table

    def table(self, on_bad: OnBadPart) -> pa.Table:
        order = [(column, "ascending") for column in ("instance", "config", "seed", "replication")]
        return pa.concat_tables([schema_as_read(self.stamp.format).empty_table(), *self.parts(on_bad)]).sort_by(order)

    def _instance_file(self, name: str) -> Path:
        return self.path / "_instances" / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"

    def save_instance(self, instance: Instance, reference: Reference | None) -> None:
        """Of one that ships with the package, only the name is kept beside the reference."""
        fields: dict[str, object] = {"name": instance.name}
        if not taillard.is_taillard(instance):
            fields |= {"ticks": instance.ticks.tolist(), "ticks_per_unit": instance.ticks_per_unit}
            fields |= {"job_names": instance.job_names, "machine_names": instance.machine_names, "unit": instance.unit}
        if not instance.terms.empty:
            fields["terms"] = instance.terms.as_json()
        self._instance_file(instance.name).parent.mkdir(exist_ok=True)
        write_text(self._instance_file(instance.name), json.dumps(fields | {"reference": reference}))

    def saved_instance(self, name: str) -> tuple[Instance, Reference | None] | None:
        try:
            stored = json.loads(self._instance_file(name).read_text(encoding="utf-8"))
            reference = stored.pop("reference")
            if "terms" in stored:
                stored["terms"] = Terms.from_json(stored["terms"])
            shop = (
                Instance(**stored | {"ticks": np.array(stored["ticks"])}) if "ticks" in stored else taillard.load(name)
            )
            return shop, reference and Reference(*reference)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def instance(self, name: str) -> tuple[Instance, Reference | None] | None:
        """The instance of that name with the reference that its rows have: the saved one, or else Taillard's."""
        if saved := self.saved_instance(name):
            return saved
        if name not in taillard.catalogue():
            return None
        return taillard.load(name), shipped_reference(taillard.load(name), self.stamp.variant)


def visible_entries(path: Path) -> list[Path]:
    return [entry for entry in path.iterdir() if not entry.name.startswith((".", "_"))]
