oco_test(catalogue_test PCH test DEPS oco_learning oco_hindsight)
