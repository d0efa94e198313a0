"""Routes that are fixed before their loads are known.

Sungur, Ordóñez and Dessouky (2008), "A robust optimization approach for the capacitated vehicle
routing problem with demand uncertainty".
"""
