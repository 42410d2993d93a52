# The five best distinct word strings.
mode: nbest
count: 5
