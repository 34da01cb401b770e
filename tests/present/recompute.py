"""Checks the first lines of a result as a planner would: sentence by sentence, from the flows.

It shares no code with `fuzzyloc.present`, and uses none of a plan's figures. It reads the flows
and open sites of the JSON, and the instance's own arrays. A sentence that it does not know fails.
"""

import re

import numpy as np

CASES = {"low": 0, "most likely": 1, "high": 2}
NUMBER = r"[<>]?€?\d[\d,]*(?:\.\d+)?(?:e-\d+)?(?: million)?%?"
WHEN = r"(?: in the (?P<case>low|most likely|high) case)?"


class Network:
    """A plan's figures, each as three numbers."""

    def __init__(self, plan, limits, *, priced, at_current_sites=False):
        """`limits` are those under which it was routed, as a sentence would state them."""
        self.limits = limits
        data, instance = plan.to_dict(), plan.instance
        customers, sites = instance.customers, instance.sites
        self.instance, self.open, self.priced = instance, set(data["open"]), priced
        self.is_open = np.isin(sites.ids, data["open"])
        self.sent = np.zeros((3, len(customers), len(sites)))
        for flow in data["flows"]:
            i, j = customers.ids.index(flow["customer"]), sites.ids.index(flow["site"])
            self.sent[:, i, j] = flow["amount"]
        self.demand = customers.demand.sum(axis=1)
        short = customers.demand - self.sent.sum(axis=2)
        self.short = np.where(short > 1e-6, short, 0)
        self.unserved = self.short.sum(axis=1)
        over = self.sent.sum(axis=1) - sites.capacity
        self.overload = np.where(over > 1e-4, over, 0).sum(axis=1)
        self.km = instance.distance[len(instance.distance) // 2]
        self.min = self.km * 60 / instance.speed if instance.time is None else instance.time
        self.choices = np.broadcast_to(self.is_open, self.km.shape) & np.isfinite(self.km)
        if at_current_sites:
            self.choices = self.choices & (customers.current_site[:, None] == range(len(sites)))

        table = instance.distance if instance.cost is None else instance.cost
        self.unit_cost = np.array(instance.rate)[:, None, None] * np.where(self.sent > 0, table, 0)
        handling = (self.sent * sites.handling_cost[:, None]).sum(axis=2)
        shortage = np.array(instance.shortage_cost or (0, 0, 0))[:, None] * self.short
        self.own = (self.sent * self.unit_cost).sum(axis=2) * priced + handling + shortage
        self.closing = sites.closing_cost[:, ~self.is_open].sum(axis=1)
        fixed = sites.setup_cost[:, self.is_open].sum(axis=1)
        self.cost = self.own.sum(axis=1) + fixed + self.closing + self._inbound(data)
        self.co2 = self._emissions(data)

    def _emissions(self, data):
        """The most likely tonnes of CO2, or None if there is no factor."""
        instance, sent = self.instance, self.sent[1]
        if instance.co2_rate is None and not instance.sites.co2_per_unit.any():
            return None
        carried = (sent * np.where(sent > 0, self.km, 0)).sum()
        for lane in data["inbound"]:
            lanes = instance.sources.lanes
            source, site = instance.sources.ids.index(lane["source"]), lane["site"]
            km = lanes[len(lanes) // 2, source, instance.sites.ids.index(site)]
            carried += km * lane["amount"][1]
        rate = instance.co2_rate.mode if instance.co2_rate else 0
        return (rate * carried + sent.sum(axis=0) @ instance.sites.co2_per_unit[1]) / 1000

    def _inbound(self, data):
        instance, total = self.instance, np.zeros(3)
        for lane in data["inbound"]:
            s, j = (
                instance.sources.ids.index(lane["source"]),
                instance.sites.ids.index(lane["site"]),
            )
            rate = np.array(instance.inbound_rate or instance.rate)
            price = rate * instance.sources.lanes[:, s, j] + instance.sources.unit_cost[:, s]
            total += price * lane["amount"]
        return total

    def trips(self, measure):
        """The most likely mean and greatest trip, with those left out at the nearest site."""
        table = getattr(self, measure)
        nearest = np.where(self.choices, table, np.inf).min(axis=1)
        lengths = np.append(table.ravel(), nearest)
        amounts = np.append(self.sent[1].ravel(), self.short[1])
        counted = (amounts > 0) & np.isfinite(lengths)
        if not counted.any():
            return 0.0, 0.0
        return np.average(lengths[counted], weights=amounts[counted]), lengths[counted].max()

    def in_reach(self, words):
        """Customer x site, for the limits as a sentence states them."""
        near = np.isfinite(self.km)
        for limit, measure in re.findall(r"([\d.]+) (km|min)", words):
            near = near & (getattr(self, measure) <= float(limit))
        if "own limits" in words:
            near = near & (self.km <= self.instance.customers.max_distance[:, None])
        return near

    def within(self, words):
        """With any demand beyond its own limits and within these, while its site has room."""
        near = self.in_reach(words)
        total = (self.sent * near).sum(axis=(1, 2))
        room = self.instance.sites.capacity - self.sent.sum(axis=1)
        lengths = np.where(near & self.choices, self.min if " min" in words else self.km, np.inf)
        for i in np.flatnonzero(~(self.in_reach(self.limits) & self.choices).any(axis=1)):
            if np.isfinite(lengths[i, j := lengths[i].argmin()]):
                taken = np.minimum(self.short[:, i], room[:, j].clip(0))
                total, room[:, j] = total + taken, room[:, j] - taken
        return total


def agrees(text, value):
    """Whether the text is the value, to the digits that it shows."""
    scale = 1e6 if "million" in text else 0.01 if "%" in text else 1
    digits = re.search(r"[\d,]+(?:\.(\d+))?(e-\d+)?", text)
    shown = float(digits[0].replace(",", "")) * scale
    if text[0] in "<>":
        return value < shown if text[0] == "<" else value > shown
    step = scale * 10.0 ** -len(digits[1] or "") * float(f"1{digits[2] or ''}")
    return abs(shown - value) <= 0.5 * step + 1e-6 * abs(value)


def sentence(pattern):
    """Marks a method as the check of one kind of sentence. It gets the pattern's named groups."""

    def marked(check):
        check.pattern = pattern.replace("{N}", NUMBER).replace("{W}", WHEN) + r"\."
        return check

    return marked


class Reader:
    """Reads what is said of the plan `now`, and of its baseline `before` if it has one."""

    def __init__(self, now, before):
        self.now, self.before, self.limits = now, before, now.limits

    def read(self, text):
        """Returns the names of the checks that it took."""
        taken = set()
        for said in re.split(r"(?<=\.) (?=[A-Z\d“])", text):
            for name in (name for name in dir(self) if name.startswith("_check")):
                check = getattr(self, name)
                if found := re.fullmatch(check.pattern, said):
                    assert check(**found.groupdict()), said
                    taken.add(name)
                    break
            else:
                raise AssertionError(f"No check for: {said}")
        return taken

    def _moves(self, words, before, now):
        """Checks "rises from A to B", "stays at A" and "is A"."""
        numbers = re.findall(NUMBER, words)
        if words.startswith("is "):
            return agrees(numbers[0], now)
        if words.startswith("stays at about"):
            return agrees(numbers[0], now) and agrees(numbers[0], before)
        if words.startswith("stays"):
            return agrees(numbers[0], now) and abs(now - before) <= 2e-6 * max(now, before)
        way = now > before if words.startswith("rises") else now < before
        return way and agrees(numbers[0], before) and agrees(numbers[1], now)

    def _both(self, figure):
        return (figure(self.before) if self.before else None), figure(self.now)

    def _range(self, words, values):
        if not words:
            return True
        least, most = words.split(" to ")
        return agrees(least, min(values)) and agrees(most, max(values))

    def _today(self):
        return self.before.open if self.before else set()

    @sentence(r"(?P<words>(?:Open|Close) S\d[^:]*)")
    def _check_action(self, words):
        verbs = {part[:4].lower(): set(re.findall(r"S\d", part)) for part in words.split("; ")}
        opened, closed = self.now.open - self._today(), self._today() - self.now.open
        return (verbs.get("open", set()), verbs.get("clos", set())) == (opened, closed)

    @sentence(r"Open (?P<count>\d+|no)(?: of \d+)? sites?(?:: (?P<names>.*)|, only because .*)?")
    def _check_first_choice(self, count, names):
        named = set(re.findall(r"S\d", names)) if names else self.now.open
        return named == self.now.open and len(named) == int(count.replace("no", "0"))

    @sentence(r"Keep (?P<names>the same .*|S\d.* as the only site)")
    def _check_no_change(self, names):
        return set(re.findall(r"S\d", names)) == self.now.open == self._today()

    @sentence(r"(?P<names>S\d.*) stays? open")
    def _check_staying(self, names):
        return set(re.findall(r"S\d", names)) == self.now.open & self._today()

    @sentence(r"Resize (?P<name>S\d) from .*")
    def _check_resizing(self, name):
        sizes = self._both(lambda one: one.instance.sites.size[int(name[1]) - 1])
        return sizes[0] != sizes[1]

    @sentence(r"(?P<words>(?:\d+|No) customers? (?:changes?|gains?|loses?) .*)")
    def _check_customers_who_move(self, words):
        def main(one):  # the site that sends most; among equals, the last of those that send most
            weight = one.sent[1] * 1e9 + one.sent.sum(axis=0)
            last = weight.shape[1] - 1 - weight[:, ::-1].argmax(axis=1)
            return np.where(weight.any(axis=1), last, -1)

        before, now = self._both(main)
        counts = {
            "change": ((before != now) & (before >= 0) & (now >= 0)).sum(),
            "gain": ((before < 0) & (now >= 0)).sum(),
            "lose": ((before >= 0) & (now < 0)).sum(),
        }
        said = re.findall(r"(\d+) (?:customers? )?(change|gain|lose)", words)
        return {verb: int(n) for n, verb in said} == {verb: n for verb, n in counts.items() if n}

    @sentence(
        r"(?:Demand within (?P<limits>.*?)|Share of demand served) "
        r"(?P<words>(?:rises|falls|stays|is) .*)"
    )
    def _check_cover_change(self, limits, words):
        before, now = self._both(lambda one: one.within(limits or "")[1] / one.demand[1])
        return self._moves(words, before, now)

    @sentence(r"It serves (?:all|(?P<share>{N}) of) demand(?: within (?P<limits>.*))?")
    def _check_cover(self, share, limits):
        return (limits or "") == self.limits and agrees(
            share or "100.0%", self.now.within(self.limits)[1] / self.now.demand[1]
        )

    @sentence(
        r"(?:That is|It serves) (?:all|(?P<part>{N}) of) (?P<whole>{N}) t"
        r"(?: in the most likely case)?"
        r"(?:; over the three cases it is (?P<spread>.*))?"
        r"(?:, where today's network serves (?P<before>{N})"
        r"|, the (?P<same>same) as today's network)?"
    )
    def _check_amount_served(self, part, whole, spread, before, same):
        was, now = self._both(lambda one: one.within(self.limits))
        part = part or whole
        shares = now / np.where(self.now.demand > 0, self.now.demand, 1)
        right = agrees(part, now[1]) and agrees(whole, self.now.demand[1])
        earlier = before or (same and part)
        return right and self._range(spread, shares) and (not earlier or agrees(earlier, was[1]))

    @sentence(r"That takes (?P<now>\d+) sites?(?:, as before| in place of (?P<before>\d+))")
    def _check_sites(self, now, before):
        return (int(before or now), int(now)) == self._both(lambda one: len(one.open))

    @sentence(
        r"(?:The a|A)verage (?P<word>distance"
        r"|drive time)(?:, leaving out demand with no route,)? "
        r"(?P<mean>(?:is|rises|falls|stays) [^,]*)(?:, and the greatest (?P<most>.*))?"
    )
    def _check_trips(self, word, mean, most):
        before, now = self._both(lambda one: one.trips("km" if word == "distance" else "min"))
        before = before or now
        most = most and (most if most[0].isalpha() else f"is {most}")
        right = self._moves(mean, before[0], now[0])
        return right and (not most or self._moves(most, before[1], now[1]))

    @sentence(r"The longest trip (?P<words>.* km)")
    def _check_longest_trip(self, words):
        return self._moves(words, *self._both(lambda one: one.trips("km")[1]))

    @sentence(
        r"(?:Cost per unit of the dearest delivery (?P<words>.*)|"
        r"The dearest delivery costs (?P<cost>{N}) per unit)"
    )
    def _check_dearest_delivery(self, words, cost):
        return self._moves(words or f"is {cost}", *self._both(lambda one: one.unit_cost[1].max()))

    @sentence(
        r"(?:The dearest customer to serve is (?P<name>C\d), at (?P<cost>{N})|"
        r"Worst customer's cost (?P<words>.*))"
    )
    def _check_worst_customer(self, name, cost, words):
        own = self.now.own[1]
        right = not name or np.isclose(own[int(name[1]) - 1], own.max())
        moves = self._moves(words or f"is {cost}", *self._both(lambda one: one.own[1].max()))
        return self.now.priced and right and moves

    @sentence(
        r"(?:The whole network|(?P<without>Without) transport, it) (?:most likely )?costs "
        r"(?P<cost>{N}) a year(?: \((?P<spread>.*)\))?"
    )
    def _check_cost(self, without, cost, spread):
        right = agrees(cost, self.now.cost[1]) and self._range(spread, self.now.cost)
        return right and self.now.priced != bool(without)

    @sentence(
        r"(?:It|(?P<without>Without) transport, it) (?P<verb>saves|costs) "
        r"(?:the same as|(?P<amount>{N}) a year(?: \((?P<share>{N})\))? "
        r"(?:against|(?P<way>more"
        r"|less) than)) today's network(?P<likely>, in the most likely case)?"
        r"(?:, with a range of (?P<spread>.*)|; it costs (?P<cases>.*))?"
    )
    def _check_saving(self, without, verb, amount, share, way, likely, spread, cases):
        saved = self.before.cost - self.now.cost
        less_served = self.now.unserved > self.before.unserved + 1e-6 * self.now.demand
        if not amount:
            right = abs(saved[1]) <= 2e-6 * self.before.cost[1]
        else:
            right = agrees(amount, abs(saved[1])) and (saved[1] < 0) == (way == "more")
            right = right and (not share or agrees(share, abs(saved[1]) / self.before.cost[1]))
        if verb == "saves":  # serving less is never a saving, in any case that is spoken of
            spoken_of = [1] if likely or cases else [0, 1, 2]
            right = (
                right and self.now.sent.any() and not (less_served & (saved > 0))[spoken_of].any()
            )
        for gain, word, case in re.findall(rf"({NUMBER}) (less|more) in the (\w+)", cases or ""):
            right = right and agrees(gain, saved[CASES[case]] * (1 if word == "less" else -1))
        one_way = not spread or (np.sign(saved) == np.sign(saved[1])).all()
        named = self.now.priced != bool(without)
        return right and named and one_way and self._range(spread, abs(saved))

    @sentence(
        r"That (?:includes|counts) one-off closing costs of (?P<cost>{N})"
        r"(?P<theirs>, which only today's network pays,)?(?: in full against one year)?"
    )
    def _check_closing_costs(self, cost, theirs):
        before, now = self._both(lambda one: one.closing[1])
        return agrees(cost, before - now if theirs else now - (before or 0))

    @sentence(
        r"Without them the running (?:saving is (?P<saving>{N}) a year|cost is "
        r"(?:the same|(?P<cost>{N}) a year (?P<way>higher|lower)))"
        r"(?P<never>, so they are never paid back)?"
        r"(?:, which pays them back in (?P<time>[\d.,]+|less than a tenth of a) (?P<unit>\w+))?"
    )
    def _check_running_saving(self, saving, cost, way, never, time, unit):
        before, now = self._both(lambda one: one.cost[1] - one.closing[1])
        running, once = before - now, self.now.closing[1] - self.before.closing[1]
        right = agrees(saving or cost or "0.00", -running if way == "higher" else running)
        if time:
            taken = once / running * (12 if unit.startswith("month") else 1)
            time = time if "." in time or " " in time else f"{time}.0"
            right = right and (taken < 0.1 if " " in time else agrees(time, taken))
        serves_less = self.now.unserved[1] > self.before.unserved[1] + 1e-4
        return right and not (never and running > 1e-3) and not (saving and serves_less)

    @sentence(
        r"(?P<count>\d+) customers? (?:is|are) left short{W}, with (?P<total>{N}) t unserved"
        r"(?P<cause>[,:] .*)?"
    )
    def _check_unserved(self, count, case, total, cause):
        short = self.now.short[CASES[case or "most likely"]]
        far = short[~(self.now.in_reach(self.limits) & self.now.choices).any(axis=1)].sum()
        right = int(count) == np.count_nonzero(short) and agrees(total, short.sum())
        if not cause:
            return right
        if numbers := re.findall(NUMBER, cause):
            return right and agrees(numbers[0], far) and agrees(numbers[1], short.sum() - far)
        return right and np.isclose(far, short.sum() if "out of reach" in cause else 0)

    @sentence(r"Today's network runs (?P<amount>{N}) t above capacity{W}; this plan does not")
    def _check_todays_overload(self, amount, case):
        over = self.before.overload[CASES[case or "most likely"]]
        return agrees(amount, over) and not self.now.overload.any()

    @sentence(
        r"CO2 emissions (?P<verb>rise|fall|stay|are) "
        r"(?P<values>(?:from {N} t to |at (?:about )?)?{N} t)(?: a \w+)?"
        r"(?: \((?P<sign>[+-])(?P<share>{N})\))?(?P<less>, with less demand served)?"
        r"(?:; today's network (?P<lacks>has no such figure)"
        r"|, and (?P<other>{N}) t for today's network on another basis: .*)?"
    )
    def _check_emissions(self, verb, values, sign, share, less, lacks, other):
        before, now = self._both(lambda one: one.co2)
        if verb == "are":  # nothing is subtracted, and it says why
            rates = self._both(lambda one: one.instance.co2_rate)
            why = before is None if lacks else rates[0] != rates[1] and agrees(other, before)
            return why and agrees(values.removesuffix(" t"), now) and not share
        right = self._moves(f"{verb}s {values.replace(' t ', ' ')}", before, now)
        if verb != "stay" and before:
            right = (
                right and agrees(share, abs(now / before - 1)) and (sign == "+") == (now > before)
            )
        serves_less = self.now.unserved[1] > self.before.unserved[1] + 1e-6 * self.now.demand[1]
        serves_less = serves_less or not self.now.sent.any()
        return right and bool(less) == (verb == "fall" and serves_less)

    @sentence(r"Demand that is left out counts at its nearest open site")
    def _check_left_out(self):
        return any(one and one.unserved[1] for one in (self.now, self.before))

    @sentence(r"(?P<count>\d+) customers? ha(?:s|ve) no demand, and so no site: .*")
    def _check_idle(self, count):
        return int(count) == (self.now.instance.customers.demand[2] == 0).sum()

    @sentence(r"The worst-off customer, by demand . distance, is (?P<name>C\d)")
    def _check_worst_off(self, name):
        now = self.now
        burden = now.own[1] + (now.sent[1] * now.unit_cost[1]).sum(axis=1)
        return not now.priced and np.isclose(burden[int(name[1]) - 1], burden.max())

    @sentence(r"(?:Nothing is delivered|It serves nobody)")
    def _check_nothing_delivered(self):
        return not self.now.sent.any()
