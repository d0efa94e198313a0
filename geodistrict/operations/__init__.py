"""How vehicles serve a finished plan. A folder a job, with its function, result, files and page."""
