"""The master problem: the binaries y alone, by branch and cut.

A general MIP solver starts afresh after every Benders cut, and spends most of its time on starting.
"""
