runtime: nodejs
description: Fails a preview in which a guarded port is open to the world
