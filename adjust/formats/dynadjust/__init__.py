"""The station and measurement files of DynAdjust, as DNA and as DynaML."""
