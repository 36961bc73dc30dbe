"""The policy instruments: each is a settings class and one compiled function, ``act``."""
