"""What a model cannot take, found before any fit."""
