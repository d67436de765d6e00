"""The networks of model stable populations (chapters VII and VIII, annexes III and IV)."""
