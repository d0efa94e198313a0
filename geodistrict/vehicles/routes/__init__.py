"""One day's routes from one depot: the problem, its solvers and the check of their answers."""
