version: v2
lint:
  use:
    - STANDARD
    - COMMENT_FIELD
    - COMMENT_RPC
  # The API follows Google's resource style, where calls return the resource.
  except:
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
  # gRPC's own protocols have other rules for names.
  ignore:
    - grpc
