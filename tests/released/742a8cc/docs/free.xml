<free/>
