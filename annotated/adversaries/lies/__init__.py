"""Provers that lie about a witness. Every module here is loaded when cheats are asked for."""
