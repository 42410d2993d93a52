# Exact search of the word loop, with no penalty: what HVite does for Aurora 2.
mode: loop
