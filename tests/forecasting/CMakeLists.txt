oco_test(table_test PCH test GLOB table/*.cc DEPS oco_forecast_tables)
