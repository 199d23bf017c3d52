from fbm_sv.cli.main import console

if __name__ == "__main__":
    raise SystemExit(console())
