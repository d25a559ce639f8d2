"""Computing a sweep's cells: its workload is cut into tasks, which workers turn into records."""
