"""The two kinds of linear rows that a rule can add to a model: on the open sites, and on flows.

A rule states its rows in the user's units, most easily by site, through `at_least` and `at_most`.
The rows themselves are by facility: a site in one of its sizes. In the formulas, i is a customer,
j a facility and r a row; y_j is 1 if j is open, and x_ij is the amount that j sends to i.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fuzzyloc.arrays import Floats, Ints, Mask
from fuzzyloc.domain.instance import Instance

# A matrix with a line for each row, dense or sparse. A vector stands for a single row.
Coefficients = ArrayLike | sparse.csr_array


@dataclass(frozen=True, eq=False)
class SiteRows:
    """A block of rows on the open facilities: sum_j matrix[r, j] y_j <= most[r].

    Attributes:
        name: Names the block in a model, and so must be unique among the rules.
        matrix: Row x facility.
        most: The right side of each row.
    """

    name: str
    matrix: sparse.csr_array
    most: Floats

    @staticmethod
    def at_most(name: str, instance: Instance, by_site: Coefficients, most: ArrayLike) -> SiteRows:
        """Return the rows by_site @ open <= most. A site counts alike in each of its sizes."""
        matrix = _for_each_size(instance, by_site)
        return SiteRows(name, matrix, np.full(matrix.shape[0], most, dtype=float))

    @staticmethod
    def at_least(
        name: str, instance: Instance, by_site: Coefficients, least: ArrayLike
    ) -> SiteRows:
        """Return the rows by_site @ open >= least. A site counts alike in each of its sizes."""
        rows = SiteRows.at_most(name, instance, by_site, least)
        return SiteRows(name, -rows.matrix, -rows.most)


@dataclass(frozen=True, eq=False)
class FlowRows:
    """A block of rows on the flows of one corner. Row r is

        sum_ij by_customer[r, i] by_facility[r, j] links[i, j] x_ij + sum_j by_open[r, j] y_j
            >= least[r]

    Coefficients may have any size and sign, and a customer or a facility may be in many rows. A
    link's coefficient is kept as a product, so that a row on all links needs no entry for each.

    Attributes:
        name: Names the block in a model, and so must be unique among the rules.
        corner: The case whose flows the rows apply to: LOW, MODE or HIGH.
        by_facility: Row x facility.
        by_open: Row x facility. A negative entry means that opening the facility can hurt.
        least: The right side of each row.
        by_customer: Row x customer. None stands for all ones.
        links: Customer x facility: the links that count in any row. None stands for all.
    """

    name: str
    corner: int
    by_facility: sparse.csr_array
    by_open: sparse.csr_array
    least: Floats
    by_customer: sparse.csr_array | None = None
    links: Mask | None = None

    @staticmethod
    def at_least(
        name: str,
        instance: Instance,
        corner: int,
        least: ArrayLike,
        *,
        by_site: Coefficients | None = None,
        by_customer: Coefficients | None = None,
        by_open: Coefficients | None = None,
        links: Mask | None = None,
    ) -> FlowRows:
        """Return rows whose left side is at least `least`. A site counts alike in all its sizes.

        Args:
            name: The block's name.
            instance: The instance whose sites and customers the coefficients are for.
            corner: The case whose flows count.
            least: One number for each row.
            by_site: Row x site, the factors on what each site sends. By default all ones.
            by_customer: Row x customer, the factors on what each gets. By default all ones.
            by_open: Row x site, what each site adds by being open. By default nothing.
            links: Customer x site, the links that count. By default all.
        """
        least = np.atleast_1d(np.asarray(least, dtype=float))
        shape, site = (len(least), len(instance.sites)), instance.sites.facilities.site
        if links is not None and len(site) != len(instance.sites):
            links = links[:, site]
        return FlowRows(
            name,
            corner,
            _for_each_size(instance, np.ones(shape) if by_site is None else by_site),
            _for_each_size(instance, sparse.csr_array(shape) if by_open is None else by_open),
            least,
            None if by_customer is None else _as_sparse(by_customer),
            links,
        )

    @staticmethod
    def at_most(
        name: str,
        instance: Instance,
        corner: int,
        most: ArrayLike,
        *,
        by_site: Coefficients | None = None,
        by_customer: Coefficients | None = None,
        by_open: Coefficients | None = None,
        links: Mask | None = None,
    ) -> FlowRows:
        """Return rows whose left side is at most `most`. The arguments are as for `at_least`."""
        rows = FlowRows.at_least(
            name,
            instance,
            corner,
            most,
            by_site=by_site,
            by_customer=by_customer,
            by_open=by_open,
            links=links,
        )
        return replace(
            rows, by_facility=-rows.by_facility, by_open=-rows.by_open, least=-rows.least
        )

    @property
    def count(self) -> int:
        """The number of rows."""
        return len(self.least)

    @cached_property
    def is_simple(self) -> bool:
        """Whether each row just adds up what some facilities send, and no facility is in two rows.

        Service levels and least loads are simple. The sum of such rows counts no flow twice.
        """
        rows_of_facility = self.by_facility.sum(axis=0)
        opens_elsewhere = self.by_open - self.by_open.multiply(self.by_facility)
        return bool(
            self.by_customer is None
            and (self.by_facility.data == 1).all()
            and (rows_of_facility <= 1).all()
            and not opens_elsewhere.count_nonzero()
        )

    @cached_property
    def open_totals(self) -> Floats:
        """For each row, what the facilities add to its left side if all of them are open."""
        return self.by_open.sum(axis=1)

    @cached_property
    def hurt_by_opening(self) -> Mask:
        """For each facility, whether opening it can break a row, as it does a least load."""
        return self._facilities_of(self.by_open.data < 0)

    @cached_property
    def hurt_by_closing(self) -> Mask:
        """For each facility, whether closing it can break a row even if it sends nothing."""
        return self._facilities_of(self.by_open.data > 0)

    @cached_property
    def is_private(self) -> Mask:
        """For each row, whether it is about one facility alone, and says nothing if that is closed.

        A least load is such a row. Its price in a bound may be chosen for its facility alone.
        """
        involved = sparse.csr_array(abs(self.by_facility) + abs(self.by_open))
        return np.asarray((np.diff(involved.indptr) == 1) & (self.least == 0))

    @cached_property
    def customer_classes(self) -> Ints | None:
        """A number for each customer, equal where `by_customer` is equal. None if it is all ones.

        Customers of one class that also agree in `links` can be merged without changing a row.
        """
        if self.by_customer is None:
            return None
        columns = self.by_customer.tocsc().sorted_indices()
        classes: dict[tuple[bytes, bytes], int] = {}
        numbers = np.empty(columns.shape[1], dtype=np.intp)
        for i in range(len(numbers)):
            span = slice(columns.indptr[i], columns.indptr[i + 1])
            key = columns.indices[span].tobytes(), columns.data[span].tobytes()
            numbers[i] = classes.setdefault(key, len(classes))
        return numbers

    @cached_property
    def largest_factors(self) -> Floats:
        """For each row, a bound on the absolute coefficient of any flow."""
        largest = _largest_in_rows(self.by_facility)
        return largest if self.by_customer is None else largest * _largest_in_rows(self.by_customer)

    def entries(self, i: Ints, j: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the non-zero coefficients of the flows on the links from j[l] to i[l].

        Returns:
            Three arrays of equal length: the row, the link l, and the coefficient.
        """
        link = np.arange(len(i)) if self.links is None else np.flatnonzero(self.links[i, j])
        i, j = i[link], j[link]
        if self.by_customer is None:
            row, place, factor = _entries_in_columns(self._facility_columns, j)
            return row, link[place], factor
        # List the entries of the factor that has fewer here, and look up those of the other.
        facilities, customers = self._facility_columns, self._customer_columns
        if np.diff(facilities.indptr)[j].sum() <= np.diff(customers.indptr)[i].sum():
            row, place, factor = _entries_in_columns(facilities, j)
            factor = factor * _looked_up(self.by_customer, row, i[place])
        else:
            row, place, factor = _entries_in_columns(customers, i)
            factor = factor * _looked_up(self.by_facility, row, j[place])
        kept = factor != 0
        return row[kept], link[place[kept]], factor[kept]

    def lowest_left_side(self, i: Ints, j: Ints, demand: Floats, layout: Mask) -> Floats:
        """Return a lower bound on each row's left side, for any flows on the links from j to i.

        At worst, each customer gets all its demand on the link whose coefficient is most negative.
        """
        row, link, factor = self.entries(i, j)
        pairs, pair = np.unique(row * len(demand) + i[link], return_inverse=True)
        worst = np.zeros(len(pairs))
        np.minimum.at(worst, pair, factor)
        row, customer = np.divmod(pairs, len(demand))
        return self.by_open @ layout + np.bincount(row, worst * demand[customer], self.count)

    def asked_and_given(
        self, i: Ints, j: Ints, amounts: Floats, layout: Mask
    ) -> tuple[Floats, Floats]:
        """Return each row as asked <= given, with every term on the side where it is positive.

        No terms cancel in these two sums, so they can be compared with a relative tolerance. They
        are for the `amounts` on the links from j to i, with the facilities of `layout` open.
        """
        row, link, factor = self.entries(i, j)
        flows = factor * amounts[link]
        opens = self.by_open.data * layout[self.by_open.indices]
        terms = np.concatenate([flows, opens, -self.least])
        rows = np.concatenate([row, _rows_of_entries(self.by_open), np.arange(self.count)])
        asked = np.bincount(rows, (-terms).clip(0), self.count)
        given = np.bincount(rows, terms.clip(0), self.count)
        return asked.astype(float), given.astype(float)

    def link_prices(self, prices: Floats, i: Ints, j: Ints) -> Floats:
        """Return sum_r prices[r] x the coefficient of x_ij in row r.

        The indices i and j broadcast, and so does the result, which may have the shape of j alone.
        """
        if self.by_customer is None:
            earned = (prices @ self.by_facility)[j]
        else:
            priced = np.flatnonzero(prices)
            weighted = self.by_facility[priced].multiply(prices[priced, np.newaxis])
            earned = (self.by_customer[priced].T @ weighted).toarray()[i, j]
        return earned if self.links is None else earned * self.links[i, j]

    def open_prices(self, prices: Floats) -> Floats:
        """Return sum_r prices[r] x by_open[r, j], for each facility j."""
        return prices @ self.by_open

    def for_customers(self, customers: Ints) -> FlowRows:
        """Return the same rows on these customers only, in this order. One may be listed twice."""
        return replace(
            self,
            by_customer=None if self.by_customer is None else self.by_customer[:, customers],
            links=None if self.links is None else self.links[customers],
        )

    def for_facilities(self, facilities: Ints) -> FlowRows:
        """Return the same rows on these facilities only, which is exact if the rest are closed."""
        return replace(
            self,
            by_facility=self.by_facility[:, facilities],
            by_open=self.by_open[:, facilities],
            links=None if self.links is None else self.links[:, facilities],
        )

    def only(self, rows: Ints) -> FlowRows:
        """Return a block with just these rows."""
        return replace(
            self,
            by_facility=self.by_facility[rows],
            by_open=self.by_open[rows],
            least=self.least[rows],
            by_customer=None if self.by_customer is None else self.by_customer[rows],
        )

    def scaled(self, amount_unit: float) -> FlowRows:
        """Return the same rows for flows that are counted in multiples of `amount_unit`.

        Each row is also divided by the power of two that brings its largest coefficient on a flow
        near 1, as solvers' tolerances assume.
        """
        largest = np.where(self.largest_factors > 0, self.largest_factors, 1.0)
        row_unit: Floats = np.exp2(np.round(np.log2(largest)))
        return replace(
            self,
            by_facility=_rows_divided(self.by_facility, row_unit),
            by_open=_rows_divided(self.by_open, row_unit * amount_unit),
            least=self.least / (row_unit * amount_unit),
        )

    @cached_property
    def _facility_columns(self) -> sparse.csc_array:
        """`by_facility`, stored by column."""
        return self.by_facility.tocsc()

    @cached_property
    def _customer_columns(self) -> sparse.csc_array:
        """`by_customer`, which must be given, stored by column."""
        assert self.by_customer is not None
        return self.by_customer.tocsc()

    def _facilities_of(self, chosen: Mask) -> Mask:
        """Return the facilities that have one of the chosen stored entries of `by_open`."""
        facilities = np.zeros(self.by_open.shape[1], dtype=bool)
        facilities[self.by_open.indices[chosen]] = True
        return facilities


def _as_sparse(matrix: Coefficients) -> sparse.csr_array:
    """Return coefficients as a sparse matrix of floats."""
    if isinstance(matrix, sparse.csr_array):
        return matrix.astype(np.float64, copy=False)
    return sparse.csr_array(np.atleast_2d(matrix), dtype=float)


def _for_each_size(instance: Instance, by_site: Coefficients) -> sparse.csr_array:
    """Return row x facility from row x site, by repeating a site's column for each of its sizes."""
    return _as_sparse(by_site)[:, instance.sites.facilities.site]


def _rows_of_entries(matrix: sparse.csr_array) -> Ints:
    """Return the row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _largest_in_rows(matrix: sparse.csr_array) -> Floats:
    """Return the largest absolute entry of each row."""
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, _rows_of_entries(matrix), np.abs(matrix.data))
    return largest


def _rows_divided(matrix: sparse.csr_array, divisors: Floats) -> sparse.csr_array:
    """Return the matrix with each row divided by its own number."""
    data = matrix.data / divisors[_rows_of_entries(matrix)]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _entries_in_columns(matrix: sparse.csc_array, columns: Ints) -> tuple[Ints, Ints, Floats]:
    """Return the row, the place in `columns` and the value of each entry of those columns."""
    counts = np.diff(matrix.indptr)[columns]
    place = np.repeat(np.arange(len(columns)), counts)
    stored = np.arange(len(place)) + (matrix.indptr[columns] - counts.cumsum() + counts)[place]
    return matrix.indices[stored].astype(np.intp), place, matrix.data[stored]


def _looked_up(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> Floats:
    """Return the entries at these pairs of a row and a column."""
    return np.asarray(matrix[rows, columns]) if len(rows) else np.zeros(0)
