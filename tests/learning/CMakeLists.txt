oco_test(learning_test PCH test DEPS oco_learning)
# Apart, because it replaces operator new.
oco_test(allocation_test PCH test GLOB allocation/*.cc DEPS oco_learning)
