"""The earth: distances on it, its land, and its towns, regions and postcodes. All work offline.

A point is a longitude and a latitude in degrees, in that order, and many points are an array of
points x 2.

distances      straight-line distances, on the globe or in a plane
gazetteer      towns, regions and postcodes, and the town nearest to a point
spelling       the forms in which names and postcodes are looked up
natural_earth  coasts, lakes and borders, and whether a point is on land
"""
