oco_test(table_test PCH test GLOB table/*.cc DEPS oco_forecast_tables)
oco_test(forecaster_test PCH test GLOB forecaster/*.cc DEPS oco_forecasting)
