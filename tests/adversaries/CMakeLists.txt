oco_test(adversaries_test PCH test
         DEPS oco_adversaries oco_learning oco_hindsight)
