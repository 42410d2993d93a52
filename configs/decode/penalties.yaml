# The best words under each of many insertion penalties, for `aurora tally`.
mode: penalties
