"""A stock from any assessment that gives numbers and F at age: FLStock, SAM, WHAM or plain tables."""
