"""The table that users hold, and the columns of a test that they select from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._errors import InputError
from .covariates import gathered, role_of
from .filters import Conditions, records_where
from .records import Records, Stored
from .request import Request
from .roles import Roles
from .selection import assign_roles


class Table(Stored):
    """The columns of a file, as a read-only mapping. Only :func:`read` makes one.

    ``table[name]`` is an array of numbers, with NaN where one is missing, or else of labels, with
    None. Names are matched without regard to case or stray spaces.

    Attributes
    ----------
    lines
        The file's own number, from 1, of each row.
    """

    @cached_property
    def _records(self) -> Records:
        return Records._of(self)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._records[name]

    def __contains__(self, name: object) -> bool:
        return name in self._records

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    def __repr__(self) -> str:
        return repr(self._records)

    @property
    def lines(self) -> NDArray[np.int64]:
        """The file's own number, from 1, of each row."""
        return self._records.lines

    def text(self, name: str) -> list[str]:
        """A column as it is written, less the spaces around it.

        Parameters
        ----------
        name
            That of the column.

        Returns
        -------
        list of str
            One cell for each row.

        Examples
        --------
        >>> import pathlib, saddlerank as sr
        >>> _ = pathlib.Path("trial.csv").write_text("id,arm,time,event\\n007,A,5,1\\n008,B,9,0\\n")
        >>> sr.read("trial.csv").text("id")
        ['007', '008']
        """
        return self._records.text(name)

    def take(self, rows: ArrayLike) -> Table:
        """Some of the rows, by their place.

        Parameters
        ----------
        rows
            Positions from 0, or a flag for each row.

        Returns
        -------
        Table
            With those rows, of which there must be one at least.

        Examples
        --------
        >>> import pathlib, saddlerank as sr
        >>> _ = pathlib.Path("trial.csv").write_text("id,arm,time,event\\n007,A,5,1\\n008,B,9,0\\n")
        >>> sr.read("trial.csv").take([1]).lines.tolist()
        [3]
        """
        return Table._of(self._records.take(rows))

    def where(self, conditions: Conditions) -> Table:
        """The rows that meet all the conditions.

        Parameters
        ----------
        conditions
            Such as ``"arm=A,B"``, ``["age>=65", "site!=3"]`` or ``{"arm": "A"}``.

        Returns
        -------
        Table
            With those rows, of which there must be one at least.

        Examples
        --------
        >>> import pathlib, saddlerank as sr
        >>> _ = pathlib.Path("trial.csv").write_text("id,arm,time,event\\n007,A,5,1\\n008,B,9,0\\n")
        >>> sr.read("trial.csv").where("time>6").text("arm")
        ['B']
        """
        return Table._of(records_where(self._records, conditions))

    def select(
        self,
        *,
        time: str | None = None,
        event: str | None = None,
        group: str | Sequence[str] | None = None,
        dose: str | None = None,
        marker: str | None = None,
        strata: str | Sequence[str] | None = None,
        covariates: str | Sequence[str] | None = None,
        counts: str | None = None,
        entry: str | None = None,
        event_value: Any = None,
        censored: str | None = None,
        uncensored: bool = False,
        censored_time: str | None = None,
        dose_order: Sequence[str] | None = None,
        start: str | None = None,
        end: str | None = None,
        date_order: str | None = None,
        group_columns: Sequence[str] | None = None,
        subject: str | None = None,
        keep_repeats: bool = False,
        match_case: bool = False,
        nan_policy: str = "raise",
    ) -> Selection:
        """Clean columns for a test, as in ``sr.logrank(**table.select(group="arm"))``.

        Columns called time, event and group or dose need not be named, nor need the time and
        status of a textbook (``12+``), cBioPortal, GDC, Xena, Prism, OASIS or ADTTE file.

        Parameters
        ----------
        time, event, group, dose, marker, strata, counts, entry
            Names of columns. Several columns of groups or of strata are crossed.
        covariates
            Names of columns to adjust for: numbers, or else categories.
        event_value
            The value, or a list of the values, of ``event`` that mean an event.
        censored
            In place of ``event``, a column that is 1 or yes for a censored time. Given together,
            the two count each row's events and its censored.
        uncensored
            In place of ``event``: every time is an event.
        censored_time
            A second column of times, or of end dates, that is used for the censored.
        dose_order
            The levels of ``dose`` from the lowest up, which become the doses 1, 2, 3 and so on.
        start, end, date_order
            In place of ``time``, columns of dates; ``"dmy"``, ``"mdy"`` or ``"ymd"``.
        group_columns
            In place of ``event`` and ``group``, one status column for each group.
        subject, keep_repeats
            Rows with one value of this column count once, unless repeats are kept. By default it
            is one with a name such as ``PATIENT_ID``, ``case_submitter_id`` or ``USUBJID``.
        match_case
            Keep labels such as Control and control apart.
        nan_policy
            ``"raise"``, ``"omit"`` to drop incomplete rows, or ``"propagate"`` to keep them.

        Returns
        -------
        Selection
            The columns by role.

        Examples
        --------
        >>> import pathlib, saddlerank as sr
        >>> _ = pathlib.Path("trial.csv").write_text("id,arm,time,event\\n007,A,5,1\\n008,B,9,0\\n")
        >>> columns = sr.read("trial.csv").select(group="arm")
        >>> columns["group"].tolist(), columns["event"].tolist()
        (['A', 'B'], [1, 0])
        """
        options = {name: value for name, value in locals().items() if name != "self"}
        return Selection(assign_roles(self._records, Request(**options)))


class Selection(dict[str, NDArray[Any]]):
    """A dict of the columns of a test by role. Only :meth:`Table.select` makes one.

    Pass it with ``**``, or as ``data``.

    Attributes
    ----------
    table
        A :class:`Table` of the same rows, with all the file's columns.
    n_dropped
        The rows that ``nan_policy="omit"`` left out.
    time_unit
        ``"days"`` for dates and durations, or else None.
    """

    time_unit: str | None = None

    def __init__(self, roles: Roles) -> None:
        super().__init__(gathered(roles.values))
        self.table = Table._of(roles.table)
        self.n_dropped = roles.n_dropped
        self.time_unit = roles.time_unit
        self._sources = roles.sources

    def _column_names(self, role: str) -> list[str]:
        """The columns of the file that a role's values came from."""
        return [self.table._records.origin.columns[j] for j in np.unique(self._sources[role])]

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give a test's errors about these columns the file's line and column.

        Returns
        -------
        context manager
            Within its block, such an :class:`InputError` becomes a :class:`FileError`.

        Examples
        --------
        >>> import pathlib, saddlerank as sr
        >>> _ = pathlib.Path("trial.csv").write_text("group,time,event\\nA,5,1\\nB,-9,0\\n")
        >>> columns = sr.read("trial.csv").select()
        >>> try:
        ...     with columns.located():
        ...         sr.logrank(**columns)
        ... except sr.FileError as error:
        ...     print(error.line, error.column)
        3 2
        """
        try:
            yield
        except InputError as error:
            if (role := role_of(error.argument, self)) not in self._sources:
                raise
            roles = Roles(self.table._records, self, self._sources)
            raise roles.error(role, error.index, error.value, error.requirement) from None
