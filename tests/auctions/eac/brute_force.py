"""Paragraph 9 by enumeration, from the rows of a book, with none of the product's code."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations, product

from highspy import Highs, HighsModelStatus


def market(row):
    return row["auctionProduct"], row["deliveryStart"], row["deliveryEnd"]


def group(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return list(groups.values())


def families(sells):
    return group(sells, lambda row: row["loopedBasketID"] or ("alone", row["basketID"]))


def orders(sells):
    return group(sells, lambda row: (row["basketID"], row["productID"]))


def clash(one, other):
    overlap = one["deliveryStart"] < other["deliveryEnd"] and other["deliveryStart"] < one["deliveryEnd"]
    return overlap and one["auctionUnit"] == other["auctionUnit"] and one["basketID"] != other["basketID"]


def best_welfare(sells, buys, max_price):
    """The best with the price rules, and without: every set of baskets, at every price that a buyer names."""
    markets = sorted({market(row) for row in sells + buys})
    prices = [{max_price, *(buy["price"] for buy in buys if market(buy) == each)} for each in markets]
    sets = []
    for size in range(1, len(families(sells)) + 1):
        for chosen in combinations(families(sells), size):
            if not any(clash(*pair) for pair in combinations([row for rows in chosen for row in rows], 2)):
                sets.append((welfare(chosen, buys, None), chosen))
    best = 0
    for most, chosen in sorted(sets, key=lambda entry: -entry[0]):
        for vector in product(*prices):
            if most > best + 1e-9:
                best = max(best, welfare(chosen, buys, dict(zip(markets, vector, strict=True))))
    return best, max([0, *(most for most, _ in sets)])


_HIGHS = Highs()
_HIGHS.setOptionValue("output_flag", False)


def welfare(chosen, buys, prices):
    """The best ratios for given baskets and prices, which is a linear program."""
    columns, rows, net = [], [], defaultdict(dict)
    for family in chosen:
        earned, substitutes = {}, defaultdict(dict)
        for legs in orders(family):
            at, kind, price = len(columns), legs[0]["orderType"], legs[0]["priceLimit"]
            earned[at] = sum(leg["quantity"] * (prices[market(leg)] - price) for leg in legs) if prices else 0
            cost = price * sum(leg["quantity"] for leg in legs)
            columns.append((-cost, kind == "PARENT", kind == "PARENT" or earned[at] >= 0))
            substitutes[legs[0]["basketID"]][at] = kind == "SUBSTITUTABLECHILD"
            for leg in legs:
                net[market(leg)][at] = -leg["quantity"]
        rows += [(0, 1e30, earned), *((0, 1, terms) for terms in substitutes.values())]
    joint = defaultdict(dict)
    for at, buy in enumerate(buys, len(columns)):
        allowed = not prices or buy["paradoxicallyAcceptanceAllowed"] or buy["price"] >= prices[market(buy)]
        columns.append((buy["price"] * buy["quantity"], 0, allowed))
        net[market(buy)][at] = buy["quantity"]
        joint[buy["substitutabilityFamily"] or ("alone", at)][at] = 1
    rows += [*((0, 1, terms) for terms in joint.values()), *((0, 0, terms) for terms in net.values())]
    _HIGHS.clearModel()
    for gain, lower, upper in columns:
        _HIGHS.addCol(-float(gain), float(lower), float(upper), 0, [], [])
    for lower, upper, terms in rows:
        _HIGHS.addRow(lower, upper, len(terms), list(terms), [float(value) for value in terms.values()])
    _HIGHS.run()
    return -_HIGHS.getObjectiveValue() if _HIGHS.getModelStatus() == HighsModelStatus.kOptimal else -1e30


def ratio(row):
    return Fraction(row["acceptanceRatio"]).limit_denominator(100_000)


def cheapest_prices(cleared, pence):
    """Try every set of prices in a range of pence against published acceptances."""
    sold = [row for row in cleared.sells if ratio(row) and int(row["quantity"])]
    children = orders(row for row in sold if row["orderType"] != "PARENT")
    accounts = [
        [(market(row), ratio(row) * int(row["quantity"]), Fraction(row["priceLimit"]) * 100) for row in rows]
        for rows in children + families(sold)
    ]
    markets = sorted({market(row) for row in sold})
    volumes = [sum(int(row["executedQuantity"]) for row in sold if market(row) == each) for each in markets]
    firm = [row for row in cleared.buys if ratio(row) and row["paradoxicallyAcceptanceAllowed"] == "false"]
    ranges = [
        [p for p in pence if all(p <= Fraction(row["price"]) * 100 for row in firm if market(row) == each)]
        for each in markets
    ]
    for vector in sorted(product(*ranges), key=lambda prices: sum(map(int.__mul__, prices, volumes))):
        prices = dict(zip(markets, vector, strict=True))
        if all(sum(mw * (prices[where] - ask) for where, mw, ask in legs) >= 0 for legs in accounts):
            return prices
    return None
