from hrvviewer.cli.main import main

raise SystemExit(main())
