"""The brute force's model of one layout, written from the paper and the manual with SciPy alone."""

from functools import cached_property
from itertools import combinations, product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def eased(value):
    return value + 1e-9 * abs(value) + 1e-9


class Case:
    """The data after the what-ifs. A column of u, f and `least` is a site in one size."""

    def __init__(self, instance, settings):
        customers, sites, sources = instance.customers, instance.sites, instance.sources
        self.instance, self.settings, self.ids = instance, settings, np.array(sites.ids)
        self.sign = -1 if settings.objective == "max-cover" else 1
        cases = [1, 1, 1] if settings.crisp else [0, 1, 2]
        room = [0, 0, 0] if settings.robust else cases

        def corners(values):
            return np.broadcast_to(values, (3, *np.shape(values)[1:]))[cases]

        def priced(rate, lanes):
            return corners(tuple(rate))[:, None, None] * np.nan_to_num(corners(lanes), posinf=0)

        built = sites.facilities
        self.site, self.least = built.site, built.min_load
        self.d = corners(customers.demand) * (1 + settings.demand_change / 100)
        self.u, self.f = built.capacity[room], corners(built.setup_cost)
        self.c = priced(
            instance.rate, instance.distance if instance.cost is None else instance.cost
        )
        self.handling, self.closing = corners(sites.handling_cost), corners(sites.closing_cost)
        self.price = settings.shortage_cost and corners(tuple(settings.shortage_cost))
        if sources is not None:
            self.supply, self.fed = sources.capacity[room], np.isfinite(sources.lanes[-1])
            self.buying = priced(instance.inbound_rate or instance.rate, sources.lanes)
            self.buying = self.buying + corners(sources.unit_cost)[:, :, None]

        self.distance = corners(instance.distance)[1]
        speed = settings.speed or instance.speed
        self.minutes = 60 * self.distance / (speed or 1) if instance.time is None else instance.time
        self.usable = (
            np.isfinite(self.distance)
            & (self.distance <= customers.max_distance[:, None])
            & (self.distance <= _or_endless(settings.max_distance))
            & (self.minutes <= _or_endless(settings.max_time))
            & (self.d[2, :, None] > 0)
        )
        self.status = np.array(sites.status, dtype=object)
        self.status[np.isin(self.ids, settings.require)] = "required"
        self.status[np.isin(self.ids, settings.exclude)] = "excluded"
        self.charge, self.parting = (settings.setup_weight * a for a in (self.f, self.closing))
        priced = self.charge[:, self.status[self.site] != "excluded"].any() or self.parting.any()
        if settings.objective in ("radius", "max-cover"):
            self.charge, self.parting = 0 * self.f, 0 * self.closing
        elif settings.objective == "cover" and not priced:
            self.charge = np.ones_like(self.f)
        self.serves_all = self.sign > 0 and self.price is None

    def layouts(self):
        choices = [
            [None] * (status != "required")
            + np.flatnonzero(self.site == j).tolist() * (status != "excluded")
            for j, status in enumerate(self.status)
        ]
        chosen = (np.array([f for f in some if f is not None], int) for some in product(*choices))
        return [Layout(self, built) for built in sorted(chosen, key=len) if self._permits(built)]

    def _permits(self, built):
        settings, sites, opened = self.settings, self.instance.sites, self.site[built]
        reach = self.usable[:, opened].sum(axis=1)[self.d[2] > 0]
        kept = [
            (settings.min_sites or 0) <= len(built) <= _or_endless(settings.max_sites),
            self.f[2, built].sum() <= eased(_or_endless(settings.budget)),
        ]
        for text in settings.group_limit:
            group, least, most = text.replace("=", ",").split(",")
            count = sum(sites.group[j] == group for j in opened)
            kept.append(int(least or 0) <= count <= float(most or "inf"))
        for one, other in combinations(sites.points[opened], 2) if settings.min_spacing else ():
            kept.append(np.linalg.norm(one - other) >= settings.min_spacing)
        if settings.backup:
            kept.append((reach > settings.backup).all())
        if self.serves_all:
            kept += [reach.all(), (eased(self.u[:, built].sum(axis=1)) >= self.d.sum(1)).all()]
        return all(kept)


def _or_endless(limit):
    return np.inf if limit is None else limit


class Layout:
    """One set of open sites, each in one size.

    Its variables: x (corner x link), w (corner x inbound lane), unmet demand, theta and binaries.
    """

    def __init__(self, case, built):
        y = np.isin(np.arange(len(case.ids)), case.site[built])
        self.case, self.y, self.built = case, y, built
        size = case.instance.sites.facilities.size
        self.ids = tuple(f"{case.ids[case.site[f]]} {size[f]}".strip() for f in built)
        self.setup = case.charge[:, built].sum(axis=1) + case.parting[:, ~y].sum(axis=1)
        usable = case.usable & y
        self.i, self.j = np.nonzero(usable)
        reached = usable.any(axis=1) & case.serves_all
        nearest = np.where(usable, case.c, np.inf).min(axis=2)[:, reached]
        d = case.d[:, reached]
        # No result of this layout is lower in any corner.
        self.floor = (
            self.setup
            + {
                "center": (d * nearest).max(axis=1, initial=0),
                "total": (d * nearest).sum(axis=1),
                "radius": np.where(d > 0, nearest, 0).max(axis=1, initial=0),
                "cover": 0,
                "max-cover": -np.minimum(case.d.sum(axis=1), case.u[:, built].sum(axis=1)),
            }[case.settings.objective]
        )

    def reaches(self, theta):
        return self.least(np.ones(3), list(zip(np.eye(3), theta, strict=True))) is not None

    def least(self, weights, held=()):
        """The theta with the least weights . theta among those with w . theta <= most, if any."""
        if any(w @ self.floor > eased(most) for w, most in held):
            return None
        theta = self._model[1]
        found = self._solved(weights @ theta, held)
        return None if found is None else theta @ found

    def tie_break(self, held):
        case, spent = self.case, self._model[3]
        if (found := self._solved(spent, held)) is None:
            return np.inf
        fixed = case.f[:, self.built].sum() + case.closing[:, ~self.y].sum()
        counted = case.settings.objective in ("radius", "max-cover")
        return spent @ found + counted * case.settings.setup_weight * fixed

    def _solved(self, costs, held):
        rows, theta, whole, _ = self._model
        rows = [rows, *(LinearConstraint(w @ theta, ub=most) for w, most in held)]
        lower, upper = np.where(theta.any(axis=0), -np.inf, 0), np.where(whole, 1, np.inf)
        options = {"mip_rel_gap": 0, "presolve": False} if whole.any() else {}
        ask = {"constraints": rows, "integrality": whole, "options": options}
        found = milp(costs, bounds=Bounds(lower, upper), **ask)
        assert found.status in (0, 2), found.message
        if found.status == 2 or not whole.any():
            return found.x
        # The value of a MIP is only as exact as its tolerances.
        lower, upper = (np.where(whole, found.x.round(), bound) for bound in (lower, upper))
        if self.case.settings.objective == "radius" and costs[theta.any(axis=0)].any():
            rows, costs = rows[:1], theta.sum(axis=0)  # the binaries decide all of theta
        exact = milp(costs, constraints=rows, bounds=Bounds(lower, upper))
        return exact.x if exact.status == 0 else found.x

    @cached_property
    def _model(self):
        case, i, j, settings = self.case, self.i, self.j, self.case.settings
        objective, single = settings.objective, settings.single_source
        sourced = case.instance.sources is not None
        s, fed = np.nonzero(case.fed & self.y) if sourced else ((), ())
        links, customers = len(i), case.d.shape[1]
        binaries = links if single else 3 * links if objective == "radius" else 0
        unit = np.eye(3 * (links + len(s) + customers + 1) + binaries)
        *parts, theta, z = np.split(unit, 3 * np.cumsum([links, len(s), customers, 1]))
        x, w, unmet = (part.reshape(3, len(part) // 3, len(unit)) for part in parts)
        of_customer = (np.arange(customers)[:, None] == i).astype(float)
        of_site = (case.site[self.built, None] == j).astype(float)
        blocks = [(v[k + 1] - v[k], 0, np.inf) for v in (x, w) for k in (0, 1)]
        blocks.append((of_site @ x[1], case.least[self.built], np.inf))
        if single:
            blocks.append((of_customer @ z, 0, 1))
        spent = 0
        for k in range(3):
            d, c = case.d[k], case.c[k, i, j][:, None]
            blocks.append((of_customer @ x[k] + unmet[k], d, d))
            blocks.append((unmet[k], 0, 0 if case.serves_all else np.inf))
            blocks.append((of_site @ x[k], 0, case.u[k, self.built]))
            if single:
                blocks.append((x[k] - d[i, None] * z, 0 if case.price is None else -np.inf, 0))
            for text in settings.service:
                share, limit = text.removesuffix("min").split("@")
                near = (case.minutes if text.endswith("min") else case.distance) <= float(limit)
                blocks.append((near[None, i, j] @ x[k], float(share) / 100 * d.sum(), np.inf))
            own = of_customer @ ((c + case.handling[k, j, None]) * x[k])
            own += 0 if case.price is None else case.price[k] * unmet[k]
            cost = own.sum(axis=0, keepdims=True)
            if sourced:
                blocks.append(((case.site[self.built, None] == fed) @ w[k] - of_site @ x[k], 0, 0))
                blocks.append(((np.arange(len(case.fed))[:, None] == s) @ w[k], 0, case.supply[k]))
                cost = cost + case.buying[k, s, fed] @ w[k]
            spent = spent + cost[0]
            if objective == "radius":
                used = z * (d[i, None] > 0) if single else z[k * links : (k + 1) * links]
                blocks.append((x[k] - d[i, None] * used, -np.inf, 0))
                service = np.vstack([c * used, 0 * theta[k]])
            else:
                served = x[k].sum(axis=0, keepdims=True)
                service = {"center": own, "total": cost, "cover": 0 * cost, "max-cover": -served}
                service = service[objective]
            blocks.append((theta[k] - service, self.setup[k], np.inf))
        sides = (
            np.concatenate([np.broadcast_to(block[side], len(block[0])) for block in blocks])
            for side in (1, 2)
        )
        rows = LinearConstraint(np.vstack([block[0] for block in blocks]), *sides)
        return rows, theta, z.any(axis=0), spent
