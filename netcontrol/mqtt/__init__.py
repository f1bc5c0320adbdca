"""The board's side of MQTT: its link to the brokers, the messages that wait, and its watch for other boards."""
