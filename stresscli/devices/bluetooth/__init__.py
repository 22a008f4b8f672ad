"""Chest straps over Bluetooth Low Energy. `bleak` is imported only once one is asked for."""
