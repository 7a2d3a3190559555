version: v2
lint:
  use:
    - STANDARD
    - COMMENT_FIELD
  # Stream and Ingest share their messages, and queries return the resource itself.
  except:
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
  ignore_only:
    COMMENT_FIELD:
      - fusion/state
breaking:
  use:
    - FILE
