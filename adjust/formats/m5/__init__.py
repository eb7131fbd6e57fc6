"""Zeiss and Trimble M5, of total stations and DiNi levels."""
