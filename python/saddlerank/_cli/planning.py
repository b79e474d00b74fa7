from .command import Commands


def register(commands: Commands) -> None: ...
