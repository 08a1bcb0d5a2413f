oco_test(hindsight_test PCH test DEPS oco_learning oco_hindsight)
