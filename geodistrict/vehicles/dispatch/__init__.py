"""Jobs that arrive at random and wait for a vehicle.

After Bertsimas and van Ryzin, "Stochastic and Dynamic Vehicle Routing with General Demand and
Interarrival Time Distributions" (1991). Any one unit of length and any one of time will do.
"""
