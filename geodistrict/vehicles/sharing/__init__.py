"""Fleets that collect loads whose sizes are known only on arrival.

After Erera and Daganzo, "A dynamic scheme for stochastic vehicle routing" (2003). Under *detour to
depot*, each vehicle keeps to its zone and unloads whenever it is full. Under *threshold global
sharing*, only the land beyond a threshold is zoned, and the customers inside it are shared out on
the way home, by the room that each vehicle has left.
"""
