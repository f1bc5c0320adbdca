"""All that the unit and the board share: the vocabulary, the events, the messages and the MQTT connection."""
