oco_test(files_test PCH test DEPS oco_files)
