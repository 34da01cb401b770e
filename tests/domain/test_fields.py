"""Every declared field is held, and goes wherever its site goes."""

from dataclasses import fields, replace

import numpy as np
import pytest

from fuzzyloc.domain.adjust import adjusted, only_sites, with_sites
from fuzzyloc.domain.fields import FIELDS, SITE_OPTIONS, stored_amounts, stored_fields
from fuzzyloc.domain.instance import Customers, Facilities, Instance, NewSite, Sites, Sources
from fuzzyloc.domain.settings import Settings


def names(kind):
    return {field.name for field in fields(kind)}


def test_the_classes_hold_what_is_declared():
    for table, kind in (("customers", Customers), ("sites", Sites), ("sources", Sources)):
        assert {field.name for field in stored_fields(table)} <= names(kind)
    assert {name for name, field in FIELDS.items() if field.by_size} == names(Facilities) - {"site"}
    assert set(SITE_OPTIONS) == names(NewSite) <= Settings.model_fields.keys()


@pytest.mark.parametrize("field", stored_amounts("sites"), ids=lambda field: field.name)
def test_a_sites_amount_survives_every_what_if(field):
    free, ids = np.zeros((3, 2)), ("A", "B")
    values = np.array([[1.0, 4], [2, 5], [3, 6]]) if field.is_triangle else np.array([2.0, 5])
    sites = Sites(ids, ids, np.zeros((2, 2)), free, free, ("candidate",) * 2)
    customers = Customers(("C",), ("C",), np.zeros((1, 2)), np.ones((3, 1)))
    instance = Instance(customers, replace(sites, **{field.name: values}), np.zeros((1, 1, 2)))

    def held(changed):
        return np.atleast_2d(getattr(changed.sites, field.name)).tolist()

    rows = np.atleast_2d(values).tolist()
    assert held(adjusted(instance, Settings(crisp=True))) == [[2, 5]] * len(rows)
    assert held(only_sites(instance, np.array([False, True]))) == [row[1:] for row in rows]
    more = with_sites(instance, np.ones((1, 2)), ["New"])
    assert held(more) == [[*row, field.default] for row in rows]
