"""A results folder as it is on disk. Parquet readers skip the names that start with an underscore."""

import dataclasses
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from cqga_dist.catalogue import taillard
from cqga_dist.catalogue.references import Reference, shipped_reference
from cqga_dist.errors import InputError
from cqga_dist.experiment.cells import Cell
from cqga_dist.experiment.parts import BadPart, read_part, schema_as_read
from cqga_dist.experiment.stamp import Stamp
from cqga_dist.files import atomic_write, write_text
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import Terms
from cqga_dist.problems.sources import Source

MANIFEST = "_manifest.json"
OnBadPart = Callable[[Path, str], None]


@dataclass
class Folder:
    """`cells` is every run that a sweep has asked for here, by `Cell.key`.

    For users' classes, `code` has the fingerprint of what made the rows, and `defaults` what the labels leave unsaid.
    """

    path: Path
    stamp: Stamp
    cells: dict[str, Cell]
    code: dict[str, str] = dataclasses.field(default_factory=dict)
    defaults: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)

    @classmethod
    def find(cls, path: Path) -> "Folder | None":
        """The folder at `path`, or None if no sweep has written there."""
        try:
            manifest = json.loads((path / MANIFEST).read_text(encoding="utf-8"))
            stamp = Stamp.from_json(manifest, path)
            cells = [Cell(**cell) for cell in manifest["cells"]]
            code = {name: str(text) for name, text in dict(manifest.get("code", {})).items()}
            defaults = {name: dict(values) for name, values in dict(manifest.get("defaults", {})).items()}
            return cls(path, stamp, {cell.key(): cell for cell in cells}, code, defaults)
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
        cells = ",\n".join(cell.as_json() for cell in self.cells.values())
        of_users = {"code": self.code, "defaults": self.defaults} if self.code else {}
        stamp = json.dumps(self.stamp.as_json() | of_users).removesuffix("}")
        write_text(self.path / MANIFEST, f'{stamp}, "cells": [\n{cells}\n]}}\n')

    def parts(self, on_bad: OnBadPart) -> Iterator[pa.Table]:
        return (table for _, table in self.files(on_bad))

    def files(self, on_bad: OnBadPart) -> Iterator[tuple[Path, pa.Table]]:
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
                if stamp.has_plans != self.stamp.has_plans:
                    raise BadPart("it has other columns")
                if not seen.isdisjoint(run_ids):
                    raise BadPart("it repeats runs of another file")
            except BadPart as reason:
                on_bad(path, str(reason))
                continue
            seen.update(run_ids)
            yield path, table

    def table(self, on_bad: OnBadPart) -> pa.Table:
        keys = ["instance", *(["problem"] if self.stamp.has_problem_params else []), "config", "seed", "replication"]
        parts = [schema_as_read(self.stamp).empty_table(), *self.parts(on_bad)]
        return pa.concat_tables(parts, promote_options="permissive").sort_by([(key, "ascending") for key in keys])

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

    def save_source(self, source: Source, reference: Reference | None) -> None:
        """A user's own file is copied, so that its runs can be replayed elsewhere."""
        if source.is_a_shop:
            self.save_instance(source.instance, reference)
            return
        record = self._instance_file(source.name)
        record.parent.mkdir(exist_ok=True)
        if source.file and not (copy := self._copy_of(source.name, source.file)).exists():
            with source.file.open("rb") as original, atomic_write(copy) as target:
                shutil.copyfileobj(original, target)
        file = source.file and os.fspath(source.file)
        write_text(record, json.dumps({"name": source.name, "file": file, "reference": reference}))

    def _copy_of(self, name: str, file: Path) -> Path:
        return self._instance_file(name).with_name(f"{self._instance_file(name).stem}-{file.name}")

    def saved_source(self, name: str) -> tuple[list[Path] | None, Reference | None] | None:
        """For an instance that is no shop: where its file may be, or None if it has none; and its reference."""
        try:
            stored = json.loads(self._instance_file(name).read_text(encoding="utf-8"))
            file = stored["file"] and Path(stored["file"])
            reference = stored["reference"] and Reference(*stored["reference"])
            return [file, self._copy_of(name, file)] if file else None, reference
        except (OSError, ValueError, KeyError, TypeError):
            return None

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
        shop = taillard.load(name)
        return shop, None if self.stamp.is_black_box else shipped_reference(shop, self.stamp.variant)


def visible_entries(path: Path) -> list[Path]:
    return [entry for entry in path.iterdir() if not entry.name.startswith((".", "_"))]
