"""The memetic DE on several islands that divide the work on shared routings."""
