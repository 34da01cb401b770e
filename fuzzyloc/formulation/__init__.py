"""The Section 5 MILP of Arana-Jiménez and Blanco and its variants, in the paper's symbols.

i is a customer, j a site, s a source and k a corner (low, mode, high). d is demand, u capacity,
f set-up cost and c the cost per unit. y opens a site, x is a flow to a customer, and w a flow from
a source. A *layout* is a choice of open sites, and a *link* a pair of a customer and a site.
Flows are nested: x_low <= x_mode <= x_high. A *layer* is what one corner adds to the one below.
Every goal has the form

    theta_k = service_k + f0_k + f_k . y

where theta is the goal's value, which is always minimised. The *service* depends on the flows
alone. The rest is the layout's *fixed* cost: f0 is the closing costs of all sites, and f is net of
a site's own. Customers are *whole* if each gets all its demand from one site, or nothing.

In reading order:
    problem.py      the scaled numbers that the models see
    prepare.py      from an instance to a problem, and from a solution back to a plan
    constraints.py  the variables, and one function for each family of rows
    objectives.py   what the service is, for each kind of goal
    model.py        the models that are composed of those
    solution.py     a layout with its flows, and whether they are feasible
    limits.py       bounds on theta, such as those that keep the earlier stages' values
"""
