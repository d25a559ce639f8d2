def first(problem, skip=0):
    return range(skip, skip + problem.M)
