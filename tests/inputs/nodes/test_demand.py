def test_a_lone_customer_may_have_a_row_of_demand_for_one_that_is_excluded(read):
    customers = "id,lat,lon,Include\nA,48,11,yes\nB,49,11,no\n"
    instance = read(customers, demand="id,demand\nB,7\nA,5\n")
    assert instance.customers.demand.tolist() == [[5]] * 3
