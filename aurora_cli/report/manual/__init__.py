"""Writing the tables and plots of Markdown pages from run folders; `make docs` does so for the manual."""
