def examples() -> None:
    """List the bundled examples."""
    from alm.examples import examples as bundled

    descriptions = bundled()
    width = max(map(len, descriptions))
    for name, description in descriptions.items():
        print(f"{name:<{width}}  {description}")
