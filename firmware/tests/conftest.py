from branik import firmware_modules

firmware_modules.prepare()
