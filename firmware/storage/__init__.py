"""What the unit keeps on disk: the journal, its writer, the outbox, salvage and the taught tones."""
